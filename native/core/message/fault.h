// Defines the results of sending a message and the details of a failure.
#pragma once

#include <cstdint>

namespace shmorb {

enum class Status : int32_t {
  kOk = 0,
  kPeerEnded = 1,
  kBadMessage = 2,
  kShortMessage = 3,
  kTooLarge = 4,
  kBacklogFull = 5,
  kNoMemory = 6,
};

// The particulars of a status other than kOk.
struct Fault {
  const char* reason = "";
  int64_t segment = 0;
  uint64_t len = 0;
  uint64_t expected = 0;
};

}  // namespace shmorb
