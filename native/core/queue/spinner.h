// Polls an inbox for a short time before its reader sleeps. Waking a sleeping core costs tens of
// microseconds, but a spin that finds nothing wastes CPU, so each failed spin makes more waits skip it.
#pragma once

#include <chrono>

#include "inbox.h"

namespace shmorb {

using Clock = std::chrono::steady_clock;

class Spinner {
 public:
  // True if a frame is waiting.
  bool Await(Inbox& inbox, std::chrono::nanoseconds limit);

 private:
  bool Spin(Inbox& inbox, std::chrono::nanoseconds limit);

  uint32_t penalty_ = 0;
  uint32_t waits_to_skip_ = 0;
  // A yield that takes much longer than the fastest has run another thread.
  Clock::duration fastest_yield_ = std::chrono::nanoseconds(1500);
  bool crowded_ = false;  // Another thread wanted this core when it was last offered.
};

}  // namespace shmorb
