// Defines the byte layout of a message. A test checks that src/transport/pib/layout.ts agrees with it.
#pragma once

#include <cstddef>
#include <cstdint>

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "The wire format is little-endian, and these structs are read in place."
#endif

namespace shmorb {

struct Envelope {
  uint32_t peer;  // The receiver as sent; the sender once relocated.
  uint32_t call;  // The call's number, or the kind of a notice.
  uint32_t flags;
  uint32_t chain;
};

// The envelope flags that the addon acts on. The others are TypeScript's.
constexpr uint32_t kNotice = 1;  // Written by the addon itself; no PIB follows.
constexpr uint32_t kExempt = 2;  // Not subject to the limits, and not charged to the backlog.
constexpr uint32_t kReply = 8;   // Answers the receiver's call of that number.

enum class Notice : uint32_t {
  kSpaceEnded = 1,
  kRootsChanged = 2,
  kSpaceStopped = 3,  // The space has ended, but its thread cannot exit yet: it waits for a system call.
  kAccepted = 4,      // Another process has connected.
};

// Pointers are offsets, so that a message means the same at any address. Region 0 is the body;
// region n is the nth attachment as sent, and the nth block once relocated.
struct Pointer {
  uint32_t offset;
  uint32_t region;
};

struct Pib {
  uint32_t buffer_size;
  uint32_t copy_size;
  Pointer objlist_ptr;
  Pointer newobj_ptr;
  uint32_t objlist_len;
  uint32_t newobj_len;
  uint32_t num_segments;
  uint32_t padding;
};

struct Segment {
  Pointer ptr;
  uint32_t len;
  uint32_t flags;
  uint64_t reserved[2];
};

constexpr uint32_t kIn = 1;
constexpr uint32_t kOut = 2;
constexpr uint32_t kInline = 4;
constexpr uint32_t kCopy = 8;
constexpr uint32_t kShared = 16;

struct Head {
  Envelope envelope;
  Pib pib;
};

constexpr size_t kIdSize = 4;
constexpr size_t kNewObjectSize = 32;
constexpr uint64_t kLargestMessage = uint64_t{1} << 31;

constexpr uint64_t AlignTo8(uint64_t size) { return (size + 7) & ~uint64_t{7}; }

static_assert(sizeof(Envelope) == 16 && sizeof(Pib) == 40 && sizeof(Segment) == 32 && sizeof(Head) == 56);

}  // namespace shmorb
