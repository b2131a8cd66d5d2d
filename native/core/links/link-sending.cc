// Writes a link's records, to the ring as far as they fit and otherwise to a queue.
#include "core/shortage.h"
#include "link.h"

namespace shmorb {
namespace {

// Exempt messages have no limit at their sending. A peer that asks for this much, beyond one message of the
// largest size, and reads none, is broken. Each counts as somewhat more than its bytes.
constexpr uint64_t kMostExemptQueued = uint64_t{1} << 30;
constexpr uint64_t kExemptOverhead = 1024;

Bytes BytesOfRecord(const Record& record) {
  return {reinterpret_cast<const uint8_t*>(&record), sizeof(record)};
}

}  // namespace

Limits Link::Narrow(Limits own) const {
  if (!is_open_) return own;
  return {std::min(own.message_bytes, peer_limits_.message_bytes),
          std::min(own.backlog_bytes, peer_limits_.backlog_bytes)};
}

Status Link::Send(const CheckedPib& pib, Attachments* attachments) {
  const Record record{RecordKind::kMessage, static_cast<uint32_t>(pib.body_size()), 0};
  uint8_t draft[1024];
  const bool is_short = pib.body_size() <= sizeof(draft);
  const BlockPtr long_body = is_short ? nullptr : BlockPool::Get().Allocate(pib.body_size());
  if (!is_short && !long_body) return Status::kNoMemory;
  uint8_t* const body = is_short ? draft : long_body->data();
  pib.Relocate(0, body);
  const Bytes head[] = {BytesOfRecord(record), {body, pib.body_size()}};
  const bool is_exempt = pib.envelope().flags & kExempt;
  if (!attachments) return Write(head, 2, is_exempt);

  std::vector<Bytes> pieces(head, head + 2);
  std::vector<BlockPtr> strings;
  for (uint32_t i = 1; i < pib.segment_count(); ++i) {
    const Segment segment = pib.SegmentAt(i);
    if (segment.flags & kInline || !(segment.flags & kIn) || segment.len == 0) continue;
    const uint8_t* data = attachments->Data(segment.ptr.region - 1);
    if (!data) {
      strings.push_back(attachments->Copy(segment.ptr.region - 1, segment.len));
      if (!strings.back()) return Status::kNoMemory;
      data = strings.back()->data();
    }
    pieces.push_back({data, segment.len});
  }
  return Write(pieces.data(), pieces.size(), is_exempt);
}

void Link::SendMark(uint32_t call, bool is_cancelled) {
  WriteRecord({RecordKind::kMark, call, is_cancelled});
}

void Link::WriteRecord(Record record) {
  const Bytes bytes = BytesOfRecord(record);
  RetryWhileMemoryIsShort([&] { return Write(&bytes, 1, true) != Status::kNoMemory; });
}

Status Link::Write(const Bytes* pieces, size_t count, bool is_exempt) {
  size_t size = 0;
  for (size_t i = 0; i < count; ++i) size += pieces[i].size;
  std::unique_lock lock(send_mutex_);
  if (!socket_ || is_closing_) return Status::kPeerEnded;
  const bool was_empty = queue_.empty();
  const size_t fitting = out_ring_ && was_empty ? out_ring_->RoomFor(size) : 0;
  uint8_t* rest = nullptr;
  if (fitting < size) {
    BlockPtr block = BlockPool::Get().Allocate(size - fitting);
    if (!block) return Status::kNoMemory;
    rest = block->data();
    const uint64_t exempt_bytes = is_exempt ? block->size + kExemptOverhead : 0;
    if (!HadMemoryFor([&] { queue_.push_back({std::move(block), exempt_bytes}); })) return Status::kNoMemory;
    exempt_bytes_queued_ += exempt_bytes;
  }
  for (size_t i = 0, room = fitting; i < count; ++i) {
    const size_t now = std::min(room, pieces[i].size);
    if (now != 0) out_ring_->Put(pieces[i].data, now);
    room -= now;
    if (now != pieces[i].size) rest = std::copy(pieces[i].data + now, pieces[i].data + pieces[i].size, rest);
  }
  if (fitting != 0 && out_ring_->Publish()) Wake();
  if (!rest) return Status::kOk;
  Flush();
  if (was_empty && !queue_.empty() && !out_ring_) socket_->Interrupt();
  if (exempt_bytes_queued_ > kMostExemptQueued + terms_.limits.message_bytes) {
    lock.unlock();
    Close("does not read what it is sent");
  }
  return Status::kOk;
}

void Link::Flush() {
  const uint64_t before = flushed_bytes_;
  while (is_open_ && socket_ && !queue_.empty()) {
    Block& first = *queue_.front().block;
    const uint8_t* bytes = first.data() + sent_of_first_;
    const size_t size = first.size - sent_of_first_;
    ptrdiff_t count = out_ring_ ? out_ring_->RoomFor(size) : socket_->Write(bytes, size);
    if (out_ring_ && count == 0) {
      out_ring_->words().writer_waits = 1;
      count = out_ring_->RoomFor(size);
    }
    if (count <= 0) break;
    if (out_ring_) out_ring_->Put(bytes, count);
    flushed_bytes_ += count;
    if ((sent_of_first_ += count) != first.size) continue;
    sent_of_first_ = 0;
    exempt_bytes_queued_ -= queue_.front().exempt_bytes;
    queue_.pop_front();
  }
  if (flushed_bytes_ != before) flushed_.notify_all();
  if (!out_ring_ || !socket_) return;
  // A full ring wakes the peer's link even if its space is awake, since that may be busy for long.
  const bool is_newly_full = !queue_.empty() && out_ring_->MarkFull();
  if ((flushed_bytes_ != before && out_ring_->Publish()) || is_newly_full) Wake();
  if (out_ring_->is_corrupt() && !has_fault_) {
    fault_ = "has changed a ring's position to an impossible one";
    has_fault_ = is_closing_ = true;
    socket_->Interrupt();
  }
}

// If the socket is full, the peer has such bytes to read already.
void Link::Wake() {
  const uint8_t byte = 0;
  if (socket_) socket_->Write(&byte, 1);
}

void Link::AwaitFlush() {
  std::unique_lock lock(send_mutex_);
  while (socket_ && !queue_.empty()) {
    const uint64_t before = flushed_bytes_;
    if (!flushed_.wait_for(lock, std::chrono::seconds(1),
                           [&] { return !socket_ || flushed_bytes_ != before; }))
      return;
  }
}

void Link::ReadCredit() {
  if (!shares_memory_) return;
  const RingWords& words = out_ring_->words();
  out_->calls.taken.store(words.credit[0].load(std::memory_order_relaxed), std::memory_order_relaxed);
  out_->replies.taken.store(words.credit[1].load(std::memory_order_relaxed), std::memory_order_relaxed);
}

void Link::PublishCredit() {
  if (shares_memory_) {
    RingWords& words = in_ring_->words();
    words.credit[0].store(in_->calls.taken.load(std::memory_order_relaxed), std::memory_order_relaxed);
    words.credit[1].store(in_->replies.taken.load(std::memory_order_relaxed), std::memory_order_relaxed);
  } else if (!is_credit_due_.exchange(true)) {
    std::lock_guard lock(send_mutex_);
    if (socket_) socket_->Interrupt();
  }
}

}  // namespace shmorb
