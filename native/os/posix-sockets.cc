// Implements the sockets of ipc.h as far as Linux and macOS agree.
#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <utility>

#include "posix.h"

namespace shmorb::os {
namespace {

class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) close(number_);
  }
  int get() const { return number_; }
  explicit operator bool() const { return number_ >= 0; }

 private:
  int number_;
};

std::nullptr_t Failed(const char** error, int number = errno) {
  const std::pair<int, const char*> names[] = {{EACCES, "EACCES"},     {EADDRINUSE, "EADDRINUSE"},
                                               {EAGAIN, "EAGAIN"},     {ECONNREFUSED, "ECONNREFUSED"},
                                               {EMFILE, "EMFILE"},     {ENAMETOOLONG, "ENAMETOOLONG"},
                                               {ENFILE, "ENFILE"},     {ENOENT, "ENOENT"},
                                               {ENOMEM, "ENOMEM"},     {ENOTDIR, "ENOTDIR"},
                                               {ENOTSOCK, "ENOTSOCK"}, {EPERM, "EPERM"},
                                               {EROFS, "EROFS"}};
  *error = "EIO";
  for (const auto& [known, name] : names)
    if (known == number) *error = name;
  return nullptr;
}

bool WouldBlock() { return errno == EAGAIN || errno == EWOULDBLOCK || errno == EINTR; }
void NeverBlock(int descriptor) { fcntl(descriptor, F_SETFL, fcntl(descriptor, F_GETFL) | O_NONBLOCK); }

// Lets one thread end another's poll().
class Waker {
 public:
  Waker() {
    int ends[2];
    if (OpenSocketPair(ends) != 0) return;
    in_ = Descriptor(ends[0]);
    out_ = Descriptor(ends[1]);
    NeverBlock(ends[0]);
    NeverBlock(ends[1]);
  }
  explicit operator bool() const { return bool(in_); }
  void Wake() const { send(out_.get(), "", 1, kSendFlags); }

  // A negative descriptor is not watched. False if Wake() ended the wait.
  bool Poll(int descriptor, short events, int millis) const {
    pollfd watched[] = {{in_.get(), POLLIN, 0}, {descriptor, events, 0}};
    char bytes[64];
    return poll(watched, 2, millis) <= 0 || !watched[0].revents ||
           recv(in_.get(), bytes, sizeof(bytes), 0) <= 0;
  }

 private:
  Descriptor in_, out_;
};

class Mapping final : public SharedMemory {
 public:
  static std::unique_ptr<SharedMemory> Of(int memory, size_t size) {
    auto mapping = std::make_unique<Mapping>();
    void* data = mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_SHARED, memory, 0);
    if (data == MAP_FAILED) return nullptr;
    mapping->data_ = static_cast<uint8_t*>(data);
    mapping->size_ = size;
    return mapping;
  }
  ~Mapping() override {
    if (data_) munmap(data_, size_);
  }
  uint8_t* data() const override { return data_; }

 private:
  uint8_t* data_ = nullptr;
  size_t size_ = 0;
};

class UnixSocket final : public Socket {
 public:
  static std::unique_ptr<Socket> Of(Descriptor socket, const char** error) {
    Waker waker;
    if (!waker) return Failed(error);
    NeverBlock(socket.get());
    return std::make_unique<UnixSocket>(std::move(socket), std::move(waker));
  }
  UnixSocket(Descriptor socket, Waker waker) : socket_(std::move(socket)), waker_(std::move(waker)) {}

  Identity peer() const override { return IdentityOf(socket_.get()); }

  ptrdiff_t Read(uint8_t* bytes, size_t size) override {
    iovec data{bytes, size};
    Attachment attachment(&data);
    const ssize_t count = recvmsg(socket_.get(), &attachment.message, kReceiveFlags);
    if (count < 0 && WouldBlock()) return 0;
    if (count <= 0) return kClosed;
    const cmsghdr* header = CMSG_FIRSTHDR(&attachment.message);
    if (!header || header->cmsg_level != SOL_SOCKET || header->cmsg_type != SCM_RIGHTS) return count;
    // Each replaces the last, so a peer cannot make this process collect descriptors.
    for (size_t i = 0; i < kMostDescriptors && CMSG_LEN((i + 1) * sizeof(int)) <= header->cmsg_len; ++i) {
      int number;
      std::memcpy(&number, CMSG_DATA(header) + i * sizeof(int), sizeof(int));
      received_ = Descriptor(number);
    }
    return count;
  }

  ptrdiff_t Write(const uint8_t* bytes, size_t size) override {
    ssize_t count;
    if (offered_) {
      iovec data{const_cast<uint8_t*>(bytes), size};
      Attachment attachment(&data);
      attachment.message.msg_controllen = CMSG_SPACE(sizeof(int));
      cmsghdr* header = CMSG_FIRSTHDR(&attachment.message);
      header->cmsg_len = CMSG_LEN(sizeof(int));
      header->cmsg_level = SOL_SOCKET;
      header->cmsg_type = SCM_RIGHTS;
      const int number = offered_.get();
      std::memcpy(CMSG_DATA(header), &number, sizeof(int));
      count = sendmsg(socket_.get(), &attachment.message, kSendFlags);
      if (count > 0) offered_ = Descriptor();
    } else {
      count = send(socket_.get(), bytes, size, kSendFlags);
    }
    return count >= 0 ? count : WouldBlock() || errno == ENOBUFS ? 0 : kClosed;
  }

  void Wait(bool to_read, bool to_write, int millis) override {
    const auto events = static_cast<short>((to_read ? POLLIN : 0) | (to_write ? POLLOUT : 0));
    waker_.Poll(events ? socket_.get() : -1, events, millis);
  }
  void Interrupt() override { waker_.Wake(); }

  std::unique_ptr<SharedMemory> OfferMemory(size_t size, uint64_t* token) override {
    Descriptor memory(CreateMemory(size));
    std::unique_ptr<SharedMemory> mapping = memory ? Mapping::Of(memory.get(), size) : nullptr;
    if (!mapping) return nullptr;
    offered_ = std::move(memory);
    *token = 1;
    return mapping;
  }

  std::unique_ptr<SharedMemory> AcceptMemory(size_t size, uint64_t) override {
    const Descriptor memory = std::move(received_);
    struct stat status;
    const bool is_safe = memory && CannotShrink(memory.get()) && fstat(memory.get(), &status) == 0 &&
                         static_cast<uint64_t>(status.st_size) >= size;
    return is_safe ? Mapping::Of(memory.get(), size) : nullptr;
  }

 private:
  static constexpr size_t kMostDescriptors = 2;

  // A message with room for descriptors.
  struct Attachment {
    explicit Attachment(iovec* data) {
      message.msg_iov = data;
      message.msg_iovlen = 1;
      message.msg_control = space;
      message.msg_controllen = sizeof(space);
    }
    msghdr message{};
    alignas(cmsghdr) char space[CMSG_SPACE(kMostDescriptors * sizeof(int))] = {};
  };

  Descriptor socket_, offered_, received_;
  Waker waker_;
};

class UnixListener final : public Listener {
 public:
  UnixListener(Descriptor socket, Waker waker, std::string path)
      : socket_(std::move(socket)), waker_(std::move(waker)), path_(std::move(path)) {
    lstat(path_.c_str(), &file_);
  }

  ~UnixListener() override {
    // Someone may have removed the file, and another listener have taken the name since.
    struct stat now;
    if (lstat(path_.c_str(), &now) == 0 && now.st_ino == file_.st_ino) unlink(path_.c_str());
  }

  std::unique_ptr<Socket> Accept() override {
    for (bool is_short = false; waker_.Poll(is_short ? -1 : socket_.get(), POLLIN, is_short ? 50 : -1);) {
      Descriptor accepted(AcceptSocket(socket_.get()));
      // Without descriptors to spare, the connection stays in the queue, and polling for it would spin.
      is_short = !accepted && !WouldBlock();
      const char* error;
      std::unique_ptr<Socket> socket = accepted ? UnixSocket::Of(std::move(accepted), &error) : nullptr;
      if (socket) return socket;
    }
    return nullptr;
  }
  void Stop() override { waker_.Wake(); }

 private:
  Descriptor socket_;
  Waker waker_;
  std::string path_;
  struct stat file_{};
};

// Returns -1 and sets errno, as the call would.
int AtPath(int (*call)(int, const sockaddr*, socklen_t), int socket, const std::string& path) {
  sockaddr_un address{};
  errno = ENAMETOOLONG;
  if (path.size() >= sizeof(address.sun_path)) return -1;
  address.sun_family = AF_UNIX;
  std::memcpy(address.sun_path, path.data(), path.size());
  NeverBlock(socket);
  return call(socket, reinterpret_cast<const sockaddr*>(&address), sizeof(address));
}

// Keeps two processes from both taking over one name. The system unlocks for a process that dies, and one
// that is stopped is waited for only so long.
Descriptor LockFolderOf(const std::string& path) {
  Descriptor folder(open(path.substr(0, path.rfind('/') + 1).c_str(), O_RDONLY | O_CLOEXEC));
  for (int tries = 0; folder && tries < 500 && flock(folder.get(), LOCK_EX | LOCK_NB) != 0 && WouldBlock();
       ++tries)
    usleep(1000);
  return folder;
}

bool IsLeftOver(const std::string& path) {
  struct stat file;
  const Descriptor probe(OpenSocket());
  return lstat(path.c_str(), &file) == 0 && S_ISSOCK(file.st_mode) && probe &&
         AtPath(connect, probe.get(), path) != 0 && errno == ECONNREFUSED;
}

}  // namespace

std::unique_ptr<Listener> Listen(const std::string& path, const char** error) {
  Descriptor socket(OpenSocket());
  Waker waker;
  if (!socket || !waker) return Failed(error);
  const Descriptor lock = LockFolderOf(path);
  if (IsLeftOver(path)) unlink(path.c_str());
  if (AtPath(bind, socket.get(), path) != 0) return Failed(error);
  const int number = socket.get();
  auto listener = std::make_unique<UnixListener>(std::move(socket), std::move(waker), path);
  // Nobody can connect before listen(), so the mode is in time.
  if (chmod(path.c_str(), 0600) != 0 || listen(number, SOMAXCONN) != 0) return Failed(error);
  return listener;
}

std::unique_ptr<Socket> Connect(const std::string& path, const char** error) {
  Descriptor socket(OpenSocket());
  if (!socket || AtPath(connect, socket.get(), path) != 0) return Failed(error);
  return UnixSocket::Of(std::move(socket), error);
}

std::unique_ptr<Socket> MakePair(int* descriptor, const char** error) {
  int ends[2];
  if (OpenSocketPair(ends) != 0) return Failed(error);
  std::unique_ptr<Socket> socket = UnixSocket::Of(Descriptor(ends[0]), error);
  if (socket) {
    *descriptor = ends[1];
  } else {
    close(ends[1]);
  }
  return socket;
}

void CloseDescriptor(int descriptor) { close(descriptor); }

std::unique_ptr<Socket> Inherit(int descriptor, const char** error) {
  if (fcntl(descriptor, F_SETFD, FD_CLOEXEC) != 0) return Failed(error);
  return UnixSocket::Of(Descriptor(descriptor), error);
}

}  // namespace shmorb::os
