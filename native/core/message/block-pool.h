// Allocates the blocks that hold large segments. Blocks are reused, because fresh pages cost several
// times the copy into them.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>

namespace shmorb {

struct alignas(16) Block {
  Block* next;  // In a message or in a free list.
  size_t size;
  size_t capacity;
  uint64_t freed_in;  // The pool's epoch when the block was returned.

  uint8_t* data() { return reinterpret_cast<uint8_t*>(this + 1); }
};

// Returns a block, and every block chained to it, to the pool. A BlockPtr thus owns its whole chain.
struct BlockReturner {
  void operator()(Block* block) const;
};
using BlockPtr = std::unique_ptr<Block, BlockReturner>;

class BlockPool {
 public:
  static BlockPool& Get();

  // The caller owns the block, whose bytes are not cleared. Null when memory is short.
  BlockPtr Allocate(size_t size);
  // Frees the blocks that nobody has used since the previous Trim().
  void Trim();

  size_t blocks_in_use() const { return blocks_in_use_.load(std::memory_order_relaxed); }
  size_t cached_bytes() const { return cached_bytes_.load(std::memory_order_relaxed); }

 private:
  friend struct BlockReturner;
  void Return(Block* block);

  std::mutex mutex_;
  std::array<Block*, 80> free_{};  // A stack for each size class: the warmest block goes out first.
  uint64_t epoch_ = 0;
  std::atomic<size_t> cached_bytes_{0};
  std::atomic<size_t> blocks_in_use_{0};
};

}  // namespace shmorb
