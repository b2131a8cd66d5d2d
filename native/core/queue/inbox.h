// A queue of frames for many writers and one reader, kept in a chain of chunks. A full chunk
// overflows into the next, so a writer never waits for the reader and the order is never disturbed.
// Writers take a lock, which makes the order causal. The reader takes it only to fall asleep.
#pragma once

#include <atomic>
#include <cstring>
#include <mutex>

#include "core/message/block-pool.h"
#include "core/message/layout.h"
#include "doorbell.h"
#include "processor.h"

namespace shmorb {

constexpr size_t kCacheLine = 128;  // Two 64-byte lines: processors fetch them in pairs.

struct Frame {
  std::atomic<uint32_t> size;  // With this header. Zero until the frame is committed.
  uint32_t charge;             // What it adds to its sender's backlog.
  Block* blocks;               // Owned until the frame is taken. With no inline body, the first is the body.

  uint8_t* body() { return reinterpret_cast<uint8_t*>(this + 1); }
  Envelope envelope() {
    Envelope envelope;
    const bool is_inline = size.load(std::memory_order_relaxed) > sizeof(Frame);
    std::memcpy(&envelope, is_inline ? body() : blocks->data(), sizeof(envelope));
    return envelope;
  }
};

// Brings an inbox the frames that wait elsewhere, when its reader asks.
class Feeder {
 public:
  virtual void Feed() = 0;

 protected:
  ~Feeder() = default;
};

class Inbox {
 public:
  static constexpr size_t kLargestInlineBody = 16 << 10;

  // Null when memory is short.
  static std::unique_ptr<Inbox> Create();
  ~Inbox();

  // For writers, which hold mutex() across closed(), Claim() and Commit().
  std::mutex& mutex() { return mutex_; }
  bool closed() const { return closed_; }
  // Room for a frame, which the inbox owns, or null when memory is short. The reader sees it after Commit().
  Frame* Claim(size_t inline_size);
  // Returns how the reader sleeps. The writer rings the doorbell once it has let go of the lock.
  Sleep Commit(size_t inline_size);

  // For the reader.
  Frame* Peek() {
    auto* frame = reinterpret_cast<Frame*>(read_at_);
    // Acquire: pairs with the release in Commit(), so that the body is seen once the size is.
    const uint32_t size = frame->size.load(std::memory_order_acquire);
    if (size == 0) return nullptr;
    return size == kEndOfChunk ? PeekInNextChunk() : frame;
  }
  // The same, but asks the feeder before it says that there is none.
  Frame* Poll() {
    Frame* frame = Peek();
    if (frame || !feeder_) return frame;
    feeder_->Feed();
    return Peek();
  }
  void set_feeder(Feeder* feeder) { feeder_ = feeder; }
  // The caller must have taken ownership of the frame's blocks.
  void Pop(Frame* frame) { read_at_ += Stride(frame->size.load(std::memory_order_relaxed)); }
  // Called while waiting, so that a short frame's cache lines arrive from the writer's core together.
  void PrefetchNextFrame() const {
    PrefetchToRead(read_at_, 64);
    PrefetchToRead(read_at_, 128);
  }
  // False, and still awake, if a frame is waiting.
  bool FallAsleep(Sleep how);
  void WakeUp();
  // Refuses further frames and frees those not yet read.
  void Close();

  // For any thread: refuses further frames.
  void Refuse();
  // For any thread: how the reader sleeps, if nothing has been written since it fell asleep.
  Sleep undisturbed_sleep();

 private:
  static constexpr uint32_t kEndOfChunk = 1;
  struct Chunk;

  // Frames start on cache lines, so that the reader's wait for one does not disturb another.
  static constexpr size_t Stride(size_t frame_size) { return (frame_size + 63) & ~size_t{63}; }

  explicit Inbox(Chunk* first);
  Frame* PeekInNextChunk();

  alignas(kCacheLine) std::mutex mutex_;
  Chunk* write_chunk_;
  uint8_t* write_at_;
  Sleep sleep_ = Sleep::kInEventLoop;
  bool closed_ = false;

  alignas(kCacheLine) Chunk* read_chunk_;
  uint8_t* read_at_;
  Feeder* feeder_ = nullptr;

  alignas(kCacheLine) std::atomic<Chunk*> spare_{nullptr};
};

}  // namespace shmorb
