// Keeps free blocks by size class, and frees those that stay unused.
#include "block-pool.h"

#include <cstdlib>
#include <utility>

// AddressSanitizer cannot see by itself that a block in the pool is free, or where its bytes end.
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size)
#define ASAN_UNPOISON_MEMORY_REGION(start, size)
#endif

namespace shmorb {
namespace {

constexpr size_t kSmallest = 256;
constexpr size_t kLargestPooled = size_t{64} << 20;
constexpr size_t kMostCached = size_t{192} << 20;

struct SizeClass {
  size_t index;
  size_t capacity;
};

// Four classes to a doubling, so that at most a fifth of a block is waste.
SizeClass ClassOf(size_t size) {
  size_t index = 0;
  size_t base = kSmallest;
  for (; base * 2 < size; base *= 2) index += 4;
  const size_t step = base / 4;
  const size_t steps = size <= base ? 0 : (size - base + step - 1) / step;
  return {index + steps, base + steps * step};
}

void FreeChain(Block* block) {
  while (block) std::free(std::exchange(block, block->next));
}

}  // namespace

void BlockReturner::operator()(Block* block) const {
  while (block) BlockPool::Get().Return(std::exchange(block, block->next));
}

BlockPool& BlockPool::Get() {
  // Never destroyed: other threads may still be at work while the process exits.
  static BlockPool* const pool = new BlockPool;
  return *pool;
}

BlockPtr BlockPool::Allocate(size_t size) {
  Block* block = nullptr;
  size_t capacity = size;
  if (size <= kLargestPooled) {
    const SizeClass size_class = ClassOf(size);
    capacity = size_class.capacity;
    std::lock_guard lock(mutex_);
    if ((block = free_[size_class.index])) {
      free_[size_class.index] = block->next;
      cached_bytes_.fetch_sub(capacity, std::memory_order_relaxed);
    }
  }
  if (!block) block = static_cast<Block*>(std::malloc(sizeof(Block) + capacity));
  if (!block) return nullptr;
  *block = {nullptr, size, capacity, 0};
  ASAN_POISON_MEMORY_REGION(block->data(), capacity);
  ASAN_UNPOISON_MEMORY_REGION(block->data(), size);
  blocks_in_use_.fetch_add(1, std::memory_order_relaxed);
  return BlockPtr(block);
}

void BlockPool::Return(Block* block) {
  ASAN_POISON_MEMORY_REGION(block->data(), block->capacity);
  blocks_in_use_.fetch_sub(1, std::memory_order_relaxed);
  if (block->capacity <= kLargestPooled) {
    std::lock_guard lock(mutex_);
    if (cached_bytes() + block->capacity <= kMostCached) {
      block->freed_in = epoch_;
      block->next = std::exchange(free_[ClassOf(block->capacity).index], block);
      cached_bytes_.fetch_add(block->capacity, std::memory_order_relaxed);
      return;
    }
  }
  std::free(block);
}

void BlockPool::Trim() {
  decltype(free_) unused{};
  {
    std::lock_guard lock(mutex_);
    for (size_t i = 0; i < free_.size(); ++i) {
      Block** link = &free_[i];
      while (*link && (*link)->freed_in == epoch_) link = &(*link)->next;
      unused[i] = std::exchange(*link, nullptr);
      for (Block* block = unused[i]; block; block = block->next) {
        cached_bytes_.fetch_sub(block->capacity, std::memory_order_relaxed);
      }
    }
    ++epoch_;
  }
  for (Block* chain : unused) FreeChain(chain);
}

}  // namespace shmorb
