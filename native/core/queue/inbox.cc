// Writes frames to an inbox's chunks, and recycles the chunks that have been read.
#include "inbox.h"

#include <new>
#include <utility>

namespace shmorb {

struct Inbox::Chunk {
  static constexpr size_t kCapacity = (128 << 10) - 64;
  static constexpr size_t kPrefetchAhead = 512;

  Chunk* next;
  alignas(64) uint8_t bytes[kCapacity];
};

namespace {

// Marks the place where the reader will look next as empty.
void Terminate(uint8_t* at) { reinterpret_cast<Frame*>(at)->size.store(0, std::memory_order_relaxed); }

}  // namespace

std::unique_ptr<Inbox> Inbox::Create() {
  auto* first = new (std::nothrow) Chunk;
  std::unique_ptr<Inbox> inbox(first ? new (std::nothrow) Inbox(first) : nullptr);
  if (!inbox) delete first;
  return inbox;
}

Inbox::Inbox(Chunk* first)
    : write_chunk_(first), write_at_(first->bytes), read_chunk_(first), read_at_(first->bytes) {
  Terminate(write_at_);
}

Inbox::~Inbox() { Close(); }

Frame* Inbox::Claim(size_t inline_size) {
  // The second header is the terminator after this frame.
  const size_t needed = Stride(sizeof(Frame) + inline_size) + sizeof(Frame);
  if (needed > static_cast<size_t>(write_chunk_->bytes + Chunk::kCapacity - write_at_)) {
    // Acquire: pairs with the release in PeekInNextChunk(), after the reader's last look at the chunk.
    Chunk* chunk = spare_.exchange(nullptr, std::memory_order_acquire);
    if (!chunk) chunk = new (std::nothrow) Chunk;
    if (!chunk) return nullptr;
    Terminate(chunk->bytes);
    write_chunk_->next = chunk;
    // Release: the reader must see `next` and the terminator before it follows them.
    reinterpret_cast<Frame*>(write_at_)->size.store(kEndOfChunk, std::memory_order_release);
    write_chunk_ = chunk;
    write_at_ = chunk->bytes;
  }
  Terminate(write_at_ + needed - sizeof(Frame));
  return reinterpret_cast<Frame*>(write_at_);
}

Sleep Inbox::Commit(size_t inline_size) {
  auto* frame = reinterpret_cast<Frame*>(write_at_);
  const auto size = static_cast<uint32_t>(sizeof(Frame) + inline_size);
  write_at_ += Stride(size);
  // Release: pairs with the acquire in Peek(), which must see the body before the size.
  frame->size.store(size, std::memory_order_release);
  // The reader's core still caches these lines from the chunk's last use. Prefetching hides the transfer.
  for (size_t line = 0; line < 3; ++line) PrefetchToWrite(write_at_, Chunk::kPrefetchAhead + line * 64);
  return std::exchange(sleep_, Sleep::kAwake);
}

Frame* Inbox::PeekInNextChunk() {
  Chunk* const finished = std::exchange(read_chunk_, read_chunk_->next);
  read_at_ = read_chunk_->bytes;
  delete spare_.exchange(finished, std::memory_order_release);
  return Peek();
}

bool Inbox::FallAsleep(Sleep how) {
  // Under the lock, a writer either has committed already or will see that the reader sleeps.
  std::lock_guard lock(mutex_);
  if (Peek()) return false;
  sleep_ = how;
  return true;
}

void Inbox::WakeUp() {
  std::lock_guard lock(mutex_);
  sleep_ = Sleep::kAwake;
}

Sleep Inbox::undisturbed_sleep() {
  std::lock_guard lock(mutex_);
  return sleep_;
}

void Inbox::Refuse() {
  std::lock_guard lock(mutex_);
  closed_ = true;
}

void Inbox::Close() {
  if (!read_chunk_) return;
  Refuse();
  while (Frame* frame = Peek()) {
    BlockReturner()(frame->blocks);
    Pop(frame);
  }
  delete std::exchange(read_chunk_, nullptr);
  delete spare_.exchange(nullptr, std::memory_order_acquire);
}

}  // namespace shmorb
