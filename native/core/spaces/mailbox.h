// Holds the part of a space that other threads use. A mailbox outlives its thread while a route refers to it.
#pragma once

#include <algorithm>
#include <unordered_map>

#include "cancelled-calls.h"
#include "core/message/layout.h"
#include "core/queue/inbox.h"

namespace shmorb {

struct Limits {
  uint64_t message_bytes = kLargestMessage;
  uint64_t backlog_bytes = kLargestMessage;
};

constexpr int32_t kNoThread = -1;
constexpr int32_t kNoSideChannel = -1;
constexpr int32_t kNoReceiver = -2;

// Bytes that a sender has queued and its receiver has yet to take. Each side has a cache line of its own.
struct Backlog {
  alignas(kCacheLine) uint64_t sent = 0;
  uint64_t taken_when_last_read = 0;
  alignas(kCacheLine) std::atomic<uint64_t> taken{0};

  // A process may claim to have taken more than was sent.
  uint64_t bytes() const { return sent - std::min(sent, taken.load(std::memory_order_relaxed)); }
};

// One direction between two spaces.
struct Lane {
  Backlog calls;
  Backlog replies;  // Has no limit here: the sender holds back the calls that would add to it.
  std::atomic<int32_t> side_channel{kNoSideChannel};
  CancelledCalls cancelled;
};

class Link;
struct Mailbox;

// What a space holds of a peer. Two spaces with routes to each other hear of each other's end.
struct Route {
  std::shared_ptr<Mailbox> peer;
  std::shared_ptr<Lane> out;
  std::shared_ptr<Lane> in;
};

struct Mailbox {
  uint32_t number = 0;
  int32_t thread_id = 0;
  uint32_t copy = 0;  // Tells apart copies of the package whose binaries are links to one file.
  std::unique_ptr<Inbox> inbox;
  Doorbell doorbell;
  // For a space in another process, whose inbox here is closed. It is set before anyone learns the number.
  std::shared_ptr<Link> link;
  std::atomic<bool> has_ended{false};
  // JavaScript opens side channels ahead, and each sender that needs one takes the next.
  std::atomic<int32_t> side_channels_open{0};
  std::atomic<int32_t> side_channels_taken{0};

  // Guarded by the directory's lock.
  std::unordered_map<uint32_t, Route> routes;
  bool has_root = false;
  bool seeks_root = false;
  uint32_t waits_for = 0;  // Counts only while the inbox says that its reader is blocked.

  // Queues a notice behind everything already written.
  void Notify(Notice notice, uint32_t about);
};

}  // namespace shmorb
