// Declares what a link between processes needs from the system. linux.cc, macos.cc and windows.cc implement
// it, the first two with the posix files.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

namespace shmorb::os {

// Memory that two processes map. It has no name, and neither can shrink it.
class SharedMemory {
 public:
  virtual ~SharedMemory() = default;
  virtual uint8_t* data() const = 0;
};

struct Identity {
  int32_t pid = 0;
  bool is_same_user = false;
};

// A connected Unix socket or named pipe. One thread may Read() and Wait() while others Write() and
// Interrupt().
class Socket {
 public:
  static constexpr ptrdiff_t kClosed = -1;
  static constexpr int kForever = -1;

  virtual ~Socket() = default;
  // From the system, and not from the peer's word.
  virtual Identity peer() const = 0;

  // Neither blocks. Each returns the bytes that it moved, or kClosed.
  virtual ptrdiff_t Read(uint8_t* bytes, size_t size) = 0;
  virtual ptrdiff_t Write(const uint8_t* bytes, size_t size) = 0;
  // Returns when one of those asked for could move bytes, or on Interrupt(). It may also return early.
  virtual void Wait(bool to_read, bool to_write, int millis) = 0;
  virtual void Interrupt() = 0;

  // Makes memory for the peer to share, or returns null. The next Write() must carry `token` to it.
  virtual std::unique_ptr<SharedMemory> OfferMemory(size_t size, uint64_t* token) = 0;
  // Once `token` has been read: maps what the peer offered, if that is safe. Otherwise null.
  virtual std::unique_ptr<SharedMemory> AcceptMemory(size_t size, uint64_t token) = 0;
};

// Only the same user may connect. Destroying it frees the name.
class Listener {
 public:
  virtual ~Listener() = default;
  // Blocks. Null after Stop().
  virtual std::unique_ptr<Socket> Accept() = 0;
  virtual void Stop() = 0;
};

// On failure, these return null and set `error` to the name of an errno, such as "EADDRINUSE".
// Listen() takes over a name that a killed process has left.
std::unique_ptr<Listener> Listen(const std::string& path, const char** error);
std::unique_ptr<Socket> Connect(const std::string& path, const char** error);
// The caller owns `descriptor`, the other end. A child process gets a socket of it with Inherit().
std::unique_ptr<Socket> MakePair(int* descriptor, const char** error);
void CloseDescriptor(int descriptor);
std::unique_ptr<Socket> Inherit(int descriptor, const char** error);

// Runs the work in a detached thread with a small stack, which handles no signals. False if there is none.
bool StartThread(std::function<void()> work);

// Has the system kill this process with its parent, where it can. That works even if this one is stopped.
void EndWithParent();
[[noreturn]] void KillThisProcess();

}  // namespace shmorb::os
