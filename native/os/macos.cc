// The system calls for links that are macOS's own.
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

#include "posix.h"

namespace shmorb::os {
namespace {

// macOS has no flags for these at a socket's creation.
int Prepared(int socket) {
  if (socket < 0) return socket;
  const int yes = 1;
  fcntl(socket, F_SETFD, FD_CLOEXEC);
  setsockopt(socket, SOL_SOCKET, SO_NOSIGPIPE, &yes, sizeof(yes));
  return socket;
}

}  // namespace

const int kSendFlags = 0;
const int kReceiveFlags = 0;

int OpenSocket() { return Prepared(socket(AF_UNIX, SOCK_STREAM, 0)); }
int AcceptSocket(int listener) { return Prepared(accept(listener, nullptr, nullptr)); }

int OpenSocketPair(int ends[2]) {
  if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) return -1;
  Prepared(ends[0]);
  Prepared(ends[1]);
  return 0;
}

Identity IdentityOf(int socket) {
  uid_t user;
  gid_t group;
  pid_t pid = 0;
  socklen_t size = sizeof(pid);
  if (getpeereid(socket, &user, &group) != 0) return {};
  getsockopt(socket, SOL_LOCAL, LOCAL_PEERPID, &pid, &size);
  return {pid, user == geteuid()};
}

// The name exists only between the two calls, and may have at most 31 characters.
int CreateMemory(size_t size) {
  char name[32];
  std::snprintf(name, sizeof(name), "/shmorb.%08x%08x", arc4random(), arc4random());
  const int memory = shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600);
  if (memory < 0) return -1;
  shm_unlink(name);
  if (ftruncate(memory, static_cast<off_t>(size)) == 0) return memory;
  close(memory);
  return -1;
}

// An object from shm_open() can be given a size only once. Unlike a file, it has no type in its mode.
bool CannotShrink(int memory) {
  struct stat status;
  return fstat(memory, &status) == 0 && (status.st_mode & S_IFMT) == 0;
}

// macOS has no such request. The end of the link to the parent does it, unless this process is stopped.
void EndWithParent() {}

}  // namespace shmorb::os
