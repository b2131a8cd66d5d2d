// Defines the bytes between two processes: the handshake, the shared memory, and the records in a ring.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

namespace shmorb {

// Changes with any change to what crosses a link, here or in TypeScript.
constexpr uint32_t kLinkVersion = 1;
constexpr char kLinkMagic[8] = {'s', 'h', 'm', 'o', 'r', 'b', '\r', '\n'};

// Each side writes one to the socket. The guest then writes one byte: 1 if it has mapped the memory.
struct Hello {
  char magic[8];
  uint32_t version;
  int32_t thread_id;
  // The limits on what the other side may send.
  uint64_t message_bytes;
  uint64_t backlog_bytes;
  uint64_t memory;  // From the host: 0, or what the guest needs in order to map the shared memory.
};

constexpr size_t kRingBytes = size_t{2} << 20;
constexpr size_t kBoardBytes = size_t{65536 + 1024} * 64;

// Positions count every byte that has ever passed. Each side keeps its own privately too, and believes
// nothing that it reads here without a check.
struct RingWords {
  alignas(128) std::atomic<uint64_t> written;
  alignas(128) std::atomic<uint64_t> read;
  // The bytes of calls and of replies that the reader's JavaScript has taken.
  alignas(128) std::atomic<uint64_t> credit[2];
  // Whoever clears one of these owes the other side a byte on the socket.
  alignas(128) std::atomic<uint32_t> reader_sleeps;
  alignas(128) std::atomic<uint32_t> writer_waits;
};

struct LinkMemory {
  RingWords words[2];  // The host writes ring 0, and the guest ring 1.
  alignas(4096) uint8_t rings[2][kRingBytes];
  uint8_t board[kBoardBytes];  // For a pool. Pages that nobody touches cost nothing.
};

enum class RecordKind : uint32_t {
  kMessage =
      1,      // `word` is the size of its body. That follows, and then the bytes of each attached In segment.
  kMark = 2,  // The call `word` is cancelled if `value` is 1, and no longer so if it is 0.
  kCredit = 3,  // Without shared memory: `value` is what `RingWords::credit[word]` would hold.
};

struct Record {
  RecordKind kind;
  uint32_t word;
  uint64_t value;
};

static_assert(sizeof(Hello) == 40 && sizeof(Record) == 16);
static_assert(std::atomic<uint64_t>::is_always_lock_free, "A lock would belong to one process.");

}  // namespace shmorb
