// Declares what posix-sockets.cc needs from linux.cc or macos.cc.
#pragma once

#include "ipc.h"

namespace shmorb::os {

// These return descriptors that close on exec, or -1 with errno set. Sockets raise no SIGPIPE with
// `kSendFlags`.
int OpenSocket();
int AcceptSocket(int listener);
int OpenSocketPair(int ends[2]);
extern const int kSendFlags;
extern const int kReceiveFlags;

Identity IdentityOf(int socket);

// A descriptor of memory that has no name and a fixed size, or -1.
int CreateMemory(size_t size);
// Whether the peer that sent it is unable to shrink it, which would crash this process.
bool CannotShrink(int memory);

}  // namespace shmorb::os
