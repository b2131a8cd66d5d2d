// Reads a link's records in any number of parts, and holds them to the receiver's limits.
#include "record-reader.h"

#include <algorithm>
#include <utility>

#include "core/shortage.h"

namespace shmorb {
namespace {

// The broker's own messages, and a stream's batch, may be this much larger than the limit.
constexpr uint64_t kExemptBytes = uint64_t{16} << 20;
constexpr size_t kMostMarks = size_t{4} << 20;
constexpr char kNoMemory[] = "sent a message for which there is not enough memory";

// The attachments follow the body, so each is as long as the body says.
class AttachmentsToCome final : public Attachments {
 public:
  size_t Count() const override { return SIZE_MAX; }
  size_t Size(size_t) const override { return UINT32_MAX; }
  const uint8_t* Data(size_t) const override { return nullptr; }
  BlockPtr Copy(size_t, size_t) override { return nullptr; }
};

}  // namespace

RecordReader::RecordReader(Mailbox* receiver, uint32_t sender, const Route& route, Limits limits)
    : receiver_(receiver),
      sender_(sender),
      in_(route.in),
      out_(route.out),
      limits_(limits),
      inline_body_(Inbox::kLargestInlineBody) {}

size_t RecordReader::Feed(const uint8_t* bytes, size_t size, bool even_if_full) {
  size_t at = 0;
  while (!fault_ && at < size && (even_if_full || stage_ != Stage::kRecord || !IsFull())) {
    const size_t count = std::min(missing_, size - at);
    std::memcpy(target_, bytes + at, count);
    at += count;
    target_ += count;
    if ((missing_ -= count) != 0) break;
    if (stage_ == Stage::kRecord) {
      EndRecord();
    } else if (stage_ == Stage::kBody) {
      EndBody();
    } else {
      StartNextAttachment();
    }
  }
  return at;
}

void RecordReader::Expect(Stage stage, uint8_t* target, size_t size) {
  stage_ = stage;
  target_ = target;
  missing_ = size;
}

uint8_t* RecordReader::AddBlock(size_t size) {
  BlockPtr block = BlockPool::Get().Allocate(size);
  if (!block) {
    fault_ = kNoMemory;
    return nullptr;
  }
  Block* const before = std::exchange(last_block_, block.get());
  if (before) {
    before->next = block.release();
  } else {
    blocks_ = std::move(block);
  }
  return last_block_->data();
}

void RecordReader::EndRecord() {
  const auto [kind, word, value] = record_;
  Expect(Stage::kRecord, reinterpret_cast<uint8_t*>(&record_), sizeof(Record));
  if (kind == RecordKind::kMessage) {
    if (word < sizeof(Head)) {
      fault_ = "sent a message that is too short for a PIB";
    } else if (word > std::min(limits_.message_bytes + kExemptBytes, kLargestMessage)) {
      fault_ = "sent a message larger than maxMessageBytes";
    } else {
      body_ = word <= inline_body_.size() ? inline_body_.data() : AddBlock(word);
      Expect(Stage::kBody, body_, word);
    }
  } else if (kind == RecordKind::kMark && value <= 1) {
    size_t marks = 0;
    if (!HadMemoryFor([&, call = word, is_set = value] { marks = in_->cancelled.Mark(call, is_set); }))
      fault_ = kNoMemory;
    if (marks > kMostMarks) fault_ = "cancelled more calls than it can have made";
  } else if (kind == RecordKind::kCredit && word <= 1) {
    (word == 0 ? out_->calls : out_->replies).taken.store(value, std::memory_order_relaxed);
  } else {
    fault_ = "sent bytes that are not this protocol";
  }
}

void RecordReader::EndBody() {
  const AttachmentsToCome attachments;
  Fault fault;
  if (pib_.Check({body_, record_.word}, 0, &attachments, &fault) != Status::kOk ||
      pib_.body_size() != record_.word) {
    fault_ = "sent a malformed PIB";
    return;
  }
  const uint32_t flags = pib_.envelope().flags;
  const uint64_t waiting = in_->calls.sent - in_->calls.taken.load(std::memory_order_relaxed);
  if (pib_.total_size() >
      std::min(limits_.message_bytes + (flags & kExempt ? kExemptBytes : 0), kLargestMessage)) {
    fault_ = "sent a message larger than maxMessageBytes";
  } else if (!(flags & (kExempt | kReply)) &&
             waiting > limits_.backlog_bytes + kMostQueued + limits_.message_bytes) {
    fault_ = "sent more calls than maxBacklogBytes allows";
  } else {
    std::memcpy(body_ + offsetof(Envelope, peer), &sender_, sizeof(sender_));
    next_segment_ = 1;
    StartNextAttachment();
  }
}

void RecordReader::StartNextAttachment() {
  while (next_segment_ < pib_.segment_count()) {
    const Segment segment = pib_.SegmentAt(next_segment_++);
    if (segment.flags & kInline) continue;
    // It costs its sender nothing, so it is allowed only where the limit on the backlog binds.
    if (!(segment.flags & kIn) && pib_.envelope().flags & (kExempt | kReply)) {
      fault_ = "sent an Out segment in a message that is not a call";
      return;
    }
    uint8_t* const data = AddBlock(segment.len);
    if (!data) return;
    if (segment.flags & kIn && segment.len != 0) return Expect(Stage::kAttachment, data, segment.len);
    std::memset(data, 0, segment.len);
  }
  Deliver();
  Expect(Stage::kRecord, reinterpret_cast<uint8_t*>(&record_), sizeof(Record));
}

void RecordReader::Deliver() {
  const uint32_t flags = pib_.envelope().flags;
  const size_t inline_size = body_ == inline_body_.data() ? record_.word : 0;
  BlockPtr blocks = std::move(blocks_);
  last_block_ = nullptr;
  Inbox& inbox = *receiver_->inbox;
  std::unique_lock lock(inbox.mutex());
  if (inbox.closed()) return;
  Frame* frame = inbox.Claim(inline_size);
  if (!frame) {
    fault_ = kNoMemory;
    return;
  }
  std::memcpy(frame->body(), body_, inline_size);
  frame->charge = flags & kExempt ? 0 : static_cast<uint32_t>(pib_.total_size());
  frame->blocks = blocks.release();
  (flags & kReply ? in_->replies : in_->calls).sent += frame->charge;
  queued_bytes_ += pib_.total_size();
  const Sleep sleep = inbox.Commit(inline_size);
  lock.unlock();
  receiver_->doorbell.Ring(sleep);
}

}  // namespace shmorb
