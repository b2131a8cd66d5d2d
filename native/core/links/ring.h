// The two ends of a ring of bytes in shared memory. Neither ever waits for the other, or takes a shared lock.
// stress/models/ring.pml models the sleeping and waking.
#pragma once

#include <algorithm>
#include <cstring>
#include <utility>

#include "core/queue/processor.h"
#include "link-layout.h"

namespace shmorb {

// Each side stores its own word and then loads the other's. Sequential consistency makes sure that at least
// one of them sees what the other did, so no wake is lost.
inline bool TakeFlag(std::atomic<uint32_t>& flag) { return flag.load() != 0 && flag.exchange(0) != 0; }

class RingWriter {
 public:
  RingWriter(RingWords* words, uint8_t* bytes) : words_(words), bytes_(bytes) {}

  RingWords& words() const { return *words_; }
  bool is_corrupt() const { return is_corrupt_; }

  // How many of so many bytes fit now. The reader's word is loaded only when room seems short.
  size_t RoomFor(size_t wanted) {
    if (kRingBytes - (written_ - read_) < wanted) {
      const uint64_t read = words_->read.load();
      is_corrupt_ |= read - read_ > written_ - read_;
      if (!is_corrupt_) read_ = read;
    }
    return std::min<size_t>(wanted, kRingBytes - (written_ - read_));
  }

  // The bytes must fit. A long run is shown to the reader in parts, so that the two copy side by side.
  void Put(const uint8_t* bytes, size_t size) {
    while (size > 0) {
      const size_t at = written_ % kRingBytes;
      const size_t count = std::min({size, kRingBytes - at, kPart});
      std::memcpy(bytes_ + at, bytes, count);
      written_ += count;
      bytes += count;
      size -= count;
      if (count == kPart) words_->written.store(written_, std::memory_order_release);
    }
  }

  // True if the reader has to be woken.
  bool Publish() {
    words_->written.store(written_);
    PrefetchToWrite(bytes_, (written_ + 256) % kRingBytes);
    return TakeFlag(words_->reader_sleeps);
  }

  // False if nothing has gone in since the ring was last full. A second wake for that would be answered by
  // one in return, for as long as the reader has no room.
  bool MarkFull() { return std::exchange(full_at_, written_) != written_; }

 private:
  static constexpr size_t kPart = 32 << 10;

  RingWords* words_;
  uint8_t* bytes_;
  uint64_t written_ = 0;
  uint64_t read_ = 0;
  uint64_t full_at_ = 0;
  bool is_corrupt_ = false;
};

class RingReader {
 public:
  RingReader(RingWords* words, const uint8_t* bytes) : words_(words), bytes_(bytes) {}

  RingWords& words() const { return *words_; }

  // For any thread, as a hint.
  bool HasBytes() const {
    const uint64_t read = read_.load(std::memory_order_relaxed);
    PrefetchToRead(bytes_, read % kRingBytes);
    PrefetchToRead(bytes_, (read + 64) % kRingBytes);
    return words_->written.load() != read;
  }

  // Offers all that is there to `consume`, which returns how much it took. The bytes may change under it,
  // so it has to copy them before it looks at them. False if the writer's position is impossible.
  template <typename Consume>
  bool Drain(Consume&& consume) {
    uint64_t read = read_.load(std::memory_order_relaxed);
    const uint64_t written = words_->written.load();
    if (written - read > kRingBytes) return false;
    while (read != written) {
      const size_t at = read % kRingBytes;
      const size_t offered = std::min<size_t>(written - read, kRingBytes - at);
      const size_t taken = consume(bytes_ + at, offered);
      read += taken;
      if (taken < offered) break;
    }
    read_.store(read, std::memory_order_relaxed);
    words_->read.store(read);
    return true;
  }

 private:
  RingWords* words_;
  const uint8_t* bytes_;
  std::atomic<uint64_t> read_{0};
};

}  // namespace shmorb
