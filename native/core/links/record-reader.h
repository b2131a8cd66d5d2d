// Turns the bytes that another process sends into frames in an inbox. It copies each record, and then checks
// it.
#pragma once

#include <vector>

#include "core/message/pib.h"
#include "core/spaces/mailbox.h"
#include "link-layout.h"

namespace shmorb {

class RecordReader {
 public:
  // `route` is the receiver's to the sender, and `limits` bind the sender.
  RecordReader(Mailbox* receiver, uint32_t sender, const Route& route, Limits limits);

  // Returns how many of the bytes it took: fewer only if it is full, or has found a fault.
  size_t Feed(const uint8_t* bytes, size_t size, bool even_if_full);
  // How the sender broke the protocol, or null. It completes "The peer ...".
  const char* fault() const { return fault_; }

  // For any thread. The inbox holds so much of this sender's that the rest has to wait.
  bool IsFull() const { return queued_bytes_.load() >= kMostQueued; }
  // For the receiver's thread. True if that has made room.
  bool CountTaken(uint64_t bytes) {
    const uint64_t before = queued_bytes_.fetch_sub(bytes);
    return before >= kMostQueued && before - bytes < kMostQueued;
  }

 private:
  static constexpr uint64_t kMostQueued = uint64_t{16} << 20;
  enum class Stage { kRecord, kBody, kAttachment };

  void Expect(Stage stage, uint8_t* target, size_t size);
  void EndRecord();
  void EndBody();
  void StartNextAttachment();
  void Deliver();
  uint8_t* AddBlock(size_t size);

  Mailbox* receiver_;
  const uint32_t sender_;
  const std::shared_ptr<Lane> in_, out_;
  const Limits limits_;
  const char* fault_ = nullptr;
  std::atomic<uint64_t> queued_bytes_{0};

  Stage stage_ = Stage::kRecord;
  Record record_{};
  uint8_t* target_ = reinterpret_cast<uint8_t*>(&record_);
  size_t missing_ = sizeof(Record);

  // The message that is being read. A body that is not inline is the first of the blocks.
  std::vector<uint8_t> inline_body_;
  uint8_t* body_ = nullptr;
  CheckedPib pib_;
  uint32_t next_segment_ = 0;
  BlockPtr blocks_;
  Block* last_block_ = nullptr;
};

}  // namespace shmorb
