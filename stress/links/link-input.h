// The input of the link's fuzz target: a preamble, and then the bytes that a peer sends.
#pragma once

#include <random>

#include "stress/native/buffers.h"

namespace shmorb {

enum class Way : uint8_t { kInParts, kHonestRing, kHostileRing, kHandshake };
constexpr uint32_t kMessageLimits[] = {256, 24 << 10, 1 << 20};

struct Preamble {
  uint8_t way;
  uint8_t terms;  // Chooses the limit on a message, or the sides of a handshake.
  uint16_t seed;  // Of the sizes of the parts, and of what a hostile peer does.
};

class Dice {
 public:
  explicit Dice(uint32_t seed) : generator_(seed + 1) { generator_.discard(2); }
  size_t Below(size_t bound) { return generator_() % bound; }
  // From 1 to `most`, and often small.
  size_t PartOf(size_t most) { return 1 + Below(Below(2) ? most : std::min<size_t>(most, 24)); }

 private:
  std::minstd_rand generator_;
};

// What the last input came to, and what all have.
struct Outcomes {
  size_t last_frames = 0;
  bool last_had_fault = false;
  unsigned long frames = 0, faults = 0, full_inboxes = 0, agreements = 0;
};
inline Outcomes outcomes;

}  // namespace shmorb
