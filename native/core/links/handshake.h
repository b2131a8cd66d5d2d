// The first words on a link's socket: who the peer is, its version and limits, and whether memory is shared.
#pragma once

#include <atomic>
#include <string>

#include "core/spaces/mailbox.h"
#include "os/ipc.h"

namespace shmorb {

struct Agreement {
  bool is_reached = false;
  std::string fault;  // Completes "The peer ...". Empty if it only left.
  Limits peer_limits;
  int32_t peer_thread_id = 0;
  std::unique_ptr<os::SharedMemory> memory;
};

struct LinkTerms {
  bool is_host = false;  // The host makes the memory.
  bool shares_memory = true;
  // The two are parent and child, so the peer's identity is known, and it may take any time to start.
  bool is_family = false;
  Limits limits;
  int32_t thread_id = 0;
  uint32_t listener = 0;  // The ID of the one that accepted the link, if one did.
};

// Blocks. It gives up if `is_closing` is set and the socket is interrupted.
Agreement ShakeHands(os::Socket& socket, const LinkTerms& terms, const std::atomic<bool>& is_closing);

}  // namespace shmorb
