// Decides when to spin on an inbox, when to yield the core and when to give up.
#include "spinner.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "processor.h"

namespace shmorb {
namespace {

using namespace std::chrono_literals;

constexpr uint32_t kLongestPenalty = 255;
// A peer with a core of its own answers most short calls within this.
constexpr auto kBeforeYielding = 20us;
constexpr auto kLostSlice = 1ms;

}  // namespace

bool Spinner::Await(Inbox& inbox, std::chrono::nanoseconds limit) {
  if (limit <= 0ns) return false;
  if (waits_to_skip_ > 0) {
    --waits_to_skip_;
    return false;
  }
  if (Spin(inbox, limit)) {
    penalty_ /= 2;
    return true;
  }
  waits_to_skip_ = penalty_;
  penalty_ = std::min(penalty_ * 2 + 1, kLongestPenalty);
  return inbox.Poll();
}

// True if a frame came within the limit.
bool Spinner::Spin(Inbox& inbox, std::chrono::nanoseconds limit) {
  const Clock::time_point start = Clock::now();
  for (Clock::time_point now = start; now - start < limit;) {
    if (crowded_ || now - start > kBeforeYielding) {
      // The peer may be waiting for this very core.
      std::this_thread::yield();
      const Clock::time_point before = std::exchange(now, Clock::now());
      fastest_yield_ = std::min(fastest_yield_, now - before);
      crowded_ = now - before > 2 * fastest_yield_ + 300ns;
      // Time yielded to other threads does not count against the limit, unless one ran for a whole slice.
      if (inbox.Poll()) return now - start < limit || (crowded_ && now - before < kLostSlice);
    } else {
      for (int i = 0; i < 64; ++i) {
        if (inbox.Poll()) return true;
        inbox.PrefetchNextFrame();
        PauseInSpin();
      }
      now = Clock::now();
    }
  }
  return false;
}

}  // namespace shmorb
