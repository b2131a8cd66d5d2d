// Implements library.h and ipc.h for Windows, with named pipes and a section that has no name.
// libuv's header brings in windows.h, after the winsock2.h that has to come first.
#include <uv.h>
// clang-format off
#include <sddl.h>
// clang-format on

#include <algorithm>
#include <atomic>
#include <cstring>
#include <mutex>
#include <utility>
#include <vector>

#include "ipc.h"
#include "library.h"

namespace shmorb::os {
namespace {

constexpr DWORD kPipeBytes = 64 << 10;

struct Closer {
  void operator()(HANDLE handle) const { CloseHandle(handle); }
};
using Handle = std::unique_ptr<void, Closer>;

Handle Owned(HANDLE handle) { return Handle(handle == INVALID_HANDLE_VALUE ? nullptr : handle); }
Handle NewEvent(bool is_manual) { return Owned(CreateEventW(nullptr, is_manual, FALSE, nullptr)); }

std::nullptr_t Failed(const char** error, const char* if_denied = "EACCES") {
  const DWORD code = GetLastError();
  *error = code == ERROR_FILE_NOT_FOUND || code == ERROR_PATH_NOT_FOUND ? "ENOENT"
           : code == ERROR_PIPE_BUSY                                    ? "EAGAIN"
           : code == ERROR_ACCESS_DENIED                                ? if_denied
                                                                        : "EIO";
  return nullptr;
}

std::wstring Wide(const std::string& text) {
  std::wstring wide(text.size(), 0);
  const int size = static_cast<int>(text.size());
  wide.resize(MultiByteToWideChar(CP_UTF8, 0, text.data(), size, wide.data(), size));
  return wide;
}

// The SID of a process's user, as text. Empty if it cannot be read.
std::wstring UserOf(HANDLE process) {
  HANDLE opened;
  if (!process || !OpenProcessToken(process, TOKEN_QUERY, &opened)) return {};
  const Handle token(opened);
  alignas(TOKEN_USER) char user[sizeof(TOKEN_USER) + SECURITY_MAX_SID_SIZE];
  DWORD size;
  wchar_t* text;
  if (!GetTokenInformation(opened, TokenUser, user, sizeof(user), &size) ||
      !ConvertSidToStringSidW(reinterpret_cast<TOKEN_USER*>(user)->User.Sid, &text)) {
    return {};
  }
  const std::unique_ptr<wchar_t, decltype(&LocalFree)> owner(text, LocalFree);
  return text;
}

Handle CreateInstance(const std::wstring& name, bool is_first) {
  const std::wstring rules = L"D:P(A;;GA;;;" + UserOf(GetCurrentProcess()) + L")";
  SECURITY_ATTRIBUTES security{sizeof(security), nullptr, FALSE};
  if (!ConvertStringSecurityDescriptorToSecurityDescriptorW(rules.c_str(), SDDL_REVISION_1,
                                                            &security.lpSecurityDescriptor, nullptr)) {
    return nullptr;
  }
  const DWORD mode =
      PIPE_ACCESS_DUPLEX | FILE_FLAG_OVERLAPPED | (is_first ? FILE_FLAG_FIRST_PIPE_INSTANCE : 0);
  Handle pipe = Owned(CreateNamedPipeW(name.c_str(), mode, PIPE_TYPE_BYTE | PIPE_REJECT_REMOTE_CLIENTS,
                                       PIPE_UNLIMITED_INSTANCES, kPipeBytes, kPipeBytes, 0, &security));
  const DWORD code = GetLastError();
  LocalFree(security.lpSecurityDescriptor);
  SetLastError(code);
  return pipe;
}

// The server may identify this client, but not act as it.
Handle OpenClient(const std::wstring& name) {
  const DWORD flags = FILE_FLAG_OVERLAPPED | SECURITY_SQOS_PRESENT | SECURITY_IDENTIFICATION;
  return Owned(
      CreateFileW(name.c_str(), GENERIC_READ | GENERIC_WRITE, 0, nullptr, OPEN_EXISTING, flags, nullptr));
}

class View final : public SharedMemory {
 public:
  // Mapping fails if the section is smaller than `size`, and a section never shrinks.
  static std::unique_ptr<SharedMemory> Of(Handle section, size_t size) {
    auto view = std::make_unique<View>();
    if (section) view->data_ = MapViewOfFile(section.get(), FILE_MAP_WRITE, 0, 0, size);
    view->section_ = std::move(section);
    return view->data_ ? std::move(view) : nullptr;
  }
  ~View() override {
    if (data_) UnmapViewOfFile(data_);
  }
  uint8_t* data() const override { return static_cast<uint8_t*>(data_); }

 private:
  Handle section_;  // Stays open for the peer to duplicate.
  void* data_ = nullptr;
};

// A read or a write that the system may still be doing, and the bytes that it uses.
struct Operation {
  Operation() { overlapped.hEvent = event.get(); }

  // False if the pipe has closed.
  bool Check(HANDLE pipe) {
    if (!is_pending) return true;
    DWORD count = 0;
    const bool is_done = GetOverlappedResult(pipe, &overlapped, &count, FALSE);
    if (!is_done && GetLastError() == ERROR_IO_INCOMPLETE) return true;
    is_pending = false;
    size = count;
    return is_done;
  }
  bool Started(BOOL is_done) { return is_pending = is_done || GetLastError() == ERROR_IO_PENDING; }
  void Cancel(HANDLE pipe) {
    if (!is_pending) return;
    CancelIoEx(pipe, &overlapped);
    // Even if there was nothing left to cancel: only the result says that the system is done with the bytes.
    DWORD count;
    GetOverlappedResult(pipe, &overlapped, &count, TRUE);
  }

  Handle event = NewEvent(true);
  OVERLAPPED overlapped{};
  std::atomic<bool> is_pending{false};
  size_t at = 0, size = 0;
  uint8_t bytes[kPipeBytes];
};

class Pipe final : public Socket {
 public:
  Pipe(Handle pipe, bool is_server) : pipe_(std::move(pipe)), is_server_(is_server) {}
  ~Pipe() override {
    if (writing_.is_pending) WaitForSingleObject(writing_.event.get(), 1000);
    reading_.Cancel(pipe_.get());
    writing_.Cancel(pipe_.get());
  }

  Identity peer() const override {
    ULONG pid = 0;
    (is_server_ ? GetNamedPipeClientProcessId : GetNamedPipeServerProcessId)(pipe_.get(), &pid);
    const std::wstring user = UserOf(Owned(OpenProcess(PROCESS_QUERY_LIMITED_INFORMATION, FALSE, pid)).get());
    return {static_cast<int32_t>(pid), !user.empty() && user == UserOf(GetCurrentProcess())};
  }

  ptrdiff_t Read(uint8_t* bytes, size_t size) override {
    if (!reading_.is_pending && reading_.at == reading_.size) {
      reading_.at = reading_.size = 0;
      if (!reading_.Started(ReadFile(pipe_.get(), reading_.bytes, kPipeBytes, nullptr, &reading_.overlapped)))
        return kClosed;
    }
    if (!reading_.Check(pipe_.get())) return kClosed;
    const size_t count = std::min(size, reading_.size - reading_.at);
    std::memcpy(bytes, reading_.bytes + reading_.at, count);
    reading_.at += count;
    return static_cast<ptrdiff_t>(count);
  }

  ptrdiff_t Write(const uint8_t* bytes, size_t size) override {
    std::lock_guard lock(write_mutex_);
    if (!writing_.Check(pipe_.get())) return kClosed;
    if (writing_.is_pending) return 0;
    const auto count = static_cast<DWORD>(std::min<size_t>(size, kPipeBytes));
    std::memcpy(writing_.bytes, bytes, count);
    return writing_.Started(WriteFile(pipe_.get(), writing_.bytes, count, nullptr, &writing_.overlapped))
               ? count
               : kClosed;
  }

  void Wait(bool to_read, bool to_write, int millis) override {
    if ((to_read && !reading_.is_pending) || (to_write && !writing_.is_pending)) return;
    HANDLE events[3] = {interrupt_.get()};
    DWORD count = 1;
    if (to_read) events[count++] = reading_.event.get();
    if (to_write) events[count++] = writing_.event.get();
    WaitForMultipleObjects(count, events, FALSE, millis == kForever ? INFINITE : millis);
  }
  void Interrupt() override { SetEvent(interrupt_.get()); }

  std::unique_ptr<SharedMemory> OfferMemory(size_t size, uint64_t* token) override {
    Handle section = Owned(CreateFileMappingW(INVALID_HANDLE_VALUE, nullptr, PAGE_READWRITE, 0,
                                              static_cast<DWORD>(size), nullptr));
    const auto number = reinterpret_cast<uintptr_t>(section.get());
    std::unique_ptr<SharedMemory> view = View::Of(std::move(section), size);
    if (view) *token = number;
    return view;
  }

  std::unique_ptr<SharedMemory> AcceptMemory(size_t size, uint64_t token) override {
    const Handle process = Owned(OpenProcess(PROCESS_DUP_HANDLE, FALSE, peer().pid));
    HANDLE section = nullptr;
    if (process) {
      DuplicateHandle(process.get(), reinterpret_cast<HANDLE>(static_cast<uintptr_t>(token)),
                      GetCurrentProcess(), &section, 0, FALSE, DUPLICATE_SAME_ACCESS);
    }
    return View::Of(Owned(section), size);
  }

 private:
  Handle pipe_;
  const bool is_server_;
  Handle interrupt_ = NewEvent(false);
  Operation reading_, writing_;
  std::mutex write_mutex_;
};

// One instance always waits for a client, which keeps the name taken.
class PipeListener final : public Listener {
 public:
  PipeListener(std::wstring name, Handle first) : name_(std::move(name)), waiting_(std::move(first)) {}

  std::unique_ptr<Socket> Accept() override {
    while (AwaitClient()) {
      if (Handle next = CreateInstance(name_, false))
        return std::make_unique<Pipe>(std::exchange(waiting_, std::move(next)), true);
      DisconnectNamedPipe(waiting_.get());
    }
    return nullptr;
  }
  void Stop() override { SetEvent(stopped_.get()); }

 private:
  // False after Stop(). A client that has come and gone counts too.
  bool AwaitClient() {
    OVERLAPPED overlapped{};
    overlapped.hEvent = connected_.get();
    if (ConnectNamedPipe(waiting_.get(), &overlapped) || GetLastError() != ERROR_IO_PENDING)
      return WaitForSingleObject(stopped_.get(), 0) != WAIT_OBJECT_0;
    const HANDLE events[] = {stopped_.get(), connected_.get()};
    const bool is_stopped = WaitForMultipleObjects(2, events, FALSE, INFINITE) == WAIT_OBJECT_0;
    if (is_stopped) CancelIoEx(waiting_.get(), &overlapped);
    DWORD count;
    GetOverlappedResult(waiting_.get(), &overlapped, &count, TRUE);
    return !is_stopped;
  }

  std::wstring name_;
  Handle waiting_;
  Handle connected_ = NewEvent(true), stopped_ = NewEvent(true);
};

}  // namespace

std::unique_ptr<Listener> Listen(const std::string& path, const char** error) {
  Handle first = CreateInstance(Wide(path), true);
  if (!first) return Failed(error, "EADDRINUSE");
  return std::make_unique<PipeListener>(Wide(path), std::move(first));
}

std::unique_ptr<Socket> Connect(const std::string& path, const char** error) {
  Handle pipe = OpenClient(Wide(path));
  if (!pipe) return Failed(error);
  return std::make_unique<Pipe>(std::move(pipe), false);
}

std::unique_ptr<Socket> MakePair(int* descriptor, const char** error) {
  static std::atomic<uint32_t> count{0};
  // The address tells two copies of the addon apart.
  const std::wstring name = L"\\\\.\\pipe\\shmorb-pair-" + std::to_wstring(GetCurrentProcessId()) + L"-" +
                            std::to_wstring(reinterpret_cast<uintptr_t>(&count)) + L"-" +
                            std::to_wstring(++count);
  Handle server = CreateInstance(name, true);
  Handle client = server ? OpenClient(name) : nullptr;
  // The descriptor has to be one of Node's C library, which need not be this addon's.
  if (!client || (*descriptor = uv_open_osfhandle(client.get())) < 0) return Failed(error);
  static_cast<void>(client.release());
  return std::make_unique<Pipe>(std::move(server), true);
}

void CloseDescriptor(int descriptor) {
  uv_fs_t request;
  uv_fs_close(nullptr, &request, descriptor, nullptr);
  uv_fs_req_cleanup(&request);
}

std::unique_ptr<Socket> Inherit(int descriptor, const char** error) {
  Handle pipe = Owned(uv_get_osfhandle(descriptor));
  if (!pipe || !SetHandleInformation(pipe.get(), HANDLE_FLAG_INHERIT, 0)) return Failed(error);
  return std::make_unique<Pipe>(std::move(pipe), false);
}

bool StartThread(std::function<void()> work) {
  using Work = std::function<void()>;
  auto owned = std::make_unique<Work>(std::move(work));
  struct Entry {
    static DWORD WINAPI Run(void* given) {
      (*std::unique_ptr<Work>(static_cast<Work*>(given)))();
      return 0;
    }
  };
  if (!Owned(CreateThread(nullptr, 512 << 10, Entry::Run, owned.get(), STACK_SIZE_PARAM_IS_A_RESERVATION,
                          nullptr)))
    return false;
  static_cast<void>(owned.release());
  return true;
}

// libuv has put this process in a job that ends with its parent.
void EndWithParent() {}

void KillThisProcess() {
  TerminateProcess(GetCurrentProcess(), 1);
  ExitProcess(1);
}

void KeepFreedPages() {}

void KeepAddonLoaded() {
  HMODULE module;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS,
                     reinterpret_cast<LPCWSTR>(&KeepAddonLoaded), &module);
}

void* FindHostFunction(const char* name) {
  return reinterpret_cast<void*>(GetProcAddress(GetModuleHandleW(nullptr), name));
}

}  // namespace shmorb::os
