// The system calls for links that are Linux's own.
#include <fcntl.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "posix.h"

namespace shmorb::os {
namespace {

// By number, because glibc 2.17 is older than memfd.
constexpr unsigned kCloseOnExec = 1, kAllowSealing = 2;
constexpr int kAddSeals = 1033, kGetSeals = 1034;
constexpr int kSealSeal = 1, kSealShrink = 2, kSealGrow = 4;

}  // namespace

const int kSendFlags = MSG_NOSIGNAL;
const int kReceiveFlags = MSG_CMSG_CLOEXEC;

int OpenSocket() { return socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0); }
int AcceptSocket(int listener) { return accept4(listener, nullptr, nullptr, SOCK_CLOEXEC); }
int OpenSocketPair(int ends[2]) { return socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends); }

Identity IdentityOf(int socket) {
  ucred peer;
  socklen_t size = sizeof(peer);
  if (getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0) return {};
  return {peer.pid, peer.uid == geteuid()};
}

int CreateMemory(size_t size) {
  const auto memory = static_cast<int>(syscall(SYS_memfd_create, "shmorb", kCloseOnExec | kAllowSealing));
  if (memory < 0) return -1;
  const bool is_sealed = ftruncate(memory, static_cast<off_t>(size)) == 0 &&
                         fcntl(memory, kAddSeals, kSealShrink | kSealGrow | kSealSeal) == 0;
  if (is_sealed) return memory;
  close(memory);
  return -1;
}

bool CannotShrink(int memory) {
  const int seals = fcntl(memory, kGetSeals);
  return seals >= 0 && (seals & kSealShrink);
}

void EndWithParent() { prctl(PR_SET_PDEATHSIG, SIGKILL); }

}  // namespace shmorb::os
