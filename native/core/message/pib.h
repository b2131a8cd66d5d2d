// Checks a sender's PIB, and copies it with every pointer rewritten for its new place.
#pragma once

#include <cstring>

#include "block-pool.h"
#include "fault.h"
#include "layout.h"

namespace shmorb {

struct Bytes {
  const uint8_t* data = nullptr;
  size_t size = 0;
};

// The regions of a message that lie outside the sender's outbox.
class Attachments {
 public:
  virtual ~Attachments() = default;
  virtual size_t Count() const = 0;
  virtual size_t Size(size_t index) const = 0;
  // Null if it is not a run of bytes, and so has to be copied.
  virtual const uint8_t* Data(size_t index) const = 0;
  // Copies the attachment's first `len` bytes to a block that the caller owns. Null when memory is short.
  virtual BlockPtr Copy(size_t index, size_t len) = 0;
};

class CheckedPib {
 public:
  // Borrows the outbox.
  // The other members may be used only after this has returned kOk, and until the outbox changes.
  Status Check(Bytes outbox, size_t head_offset, const Attachments* attachments, Fault* fault);

  const Envelope& envelope() const { return head_.envelope; }
  // The envelope, the PIB, both lists and the inline segments. A multiple of 8.
  size_t body_size() const { return body_size_; }
  uint64_t total_size() const { return body_size_ + attached_size_; }

  // Copies each segment that is not inline to a block, which `chain` owns. False when memory is short.
  bool CopyAttachments(Attachments* attachments, BlockPtr* chain) const;
  // Writes body_size() bytes to `body`, which stays the caller's.
  void Relocate(uint32_t sender, uint8_t* body) const;

  uint32_t segment_count() const { return head_.pib.num_segments; }
  Segment SegmentAt(size_t index) const {
    Segment segment;
    std::memcpy(&segment, table_ + index * sizeof(Segment), sizeof(Segment));
    return segment;
  }

 private:
  Status CheckSegments(const Attachments* attachments, Fault* fault);

  Bytes outbox_;
  Head head_;
  const uint8_t* table_;
  uint64_t body_size_;
  uint64_t attached_size_;
};

}  // namespace shmorb
