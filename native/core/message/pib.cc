// Checks the bounds of a PIB and copies it to its receiver.
#include "pib.h"

namespace shmorb {
namespace {

constexpr int64_t kObjectList = -1;

Status Bad(Fault* fault, const char* reason) {
  *fault = {reason, 0, 0, 0};
  return Status::kBadMessage;
}

// All sums are of 32-bit fields in 64 bits, so none can wrap.
Status CheckRange(uint64_t region_size, uint64_t offset, uint64_t len, int64_t segment, Fault* fault) {
  if (offset + len <= region_size) return Status::kOk;
  *fault = {"", segment, offset < region_size ? region_size - offset : 0, len};
  return Status::kShortMessage;
}

// Copies to `*end` in the body and pads with zeros, so that no earlier message shows through.
Pointer Append(uint8_t* body, uint32_t* end, const uint8_t* source, size_t len) {
  const Pointer place{*end, 0};
  if (len == 0) return place;
  *end += static_cast<uint32_t>(AlignTo8(len));
  std::memset(body + *end - 8, 0, 8);
  std::memcpy(body + place.offset, source, len);
  return place;
}

}  // namespace

Status CheckedPib::Check(Bytes outbox, size_t head_offset, const Attachments* attachments, Fault* fault) {
  if (head_offset > outbox.size || outbox.size - head_offset < sizeof(Head)) {
    return Bad(fault, "the PIB lies outside the outbox");
  }
  outbox_ = outbox;
  std::memcpy(&head_, outbox.data + head_offset, sizeof(Head));
  table_ = outbox.data + head_offset + sizeof(Head);
  const Pib& pib = head_.pib;

  if (head_.envelope.flags & kNotice) return Bad(fault, "only the addon may send a notice");
  if (pib.padding != 0) return Bad(fault, "the PIB's padding is not zero");
  if (pib.num_segments == 0) return Bad(fault, "there is no segment 0");
  const uint64_t table_size = uint64_t{pib.num_segments} * sizeof(Segment);
  if (table_size > outbox.size - head_offset - sizeof(Head)) {
    return Bad(fault, "the segment table lies outside the outbox");
  }

  if (pib.objlist_ptr.region != 0 || pib.newobj_ptr.region != 0) {
    return Bad(fault, "an object list lies outside the body");
  }
  const uint64_t ids_size = uint64_t{pib.objlist_len} * kIdSize;
  const uint64_t entries_size = uint64_t{pib.newobj_len} * kNewObjectSize;
  Status status = CheckRange(outbox.size, pib.objlist_ptr.offset, ids_size, kObjectList, fault);
  if (status != Status::kOk) return status;
  status = CheckRange(outbox.size, pib.newobj_ptr.offset, entries_size, kObjectList, fault);
  if (status != Status::kOk) return status;

  body_size_ = sizeof(Head) + table_size + AlignTo8(ids_size) + entries_size;
  return CheckSegments(attachments, fault);
}

Status CheckedPib::CheckSegments(const Attachments* attachments, Fault* fault) {
  uint64_t buffer_size = 0;
  uint64_t copy_size = 0;
  uint64_t inline_size = 0;
  size_t attached = 0;
  for (uint32_t i = 0; i < head_.pib.num_segments; ++i) {
    const Segment segment = SegmentAt(i);
    if (segment.reserved[0] | segment.reserved[1])
      return Bad(fault, "a segment's reserved bytes are not zero");
    if (segment.flags & ~(kIn | kOut | kInline | kCopy | kShared))
      return Bad(fault, "a segment has an unknown flag");
    if (!(segment.flags & (kIn | kOut))) return Bad(fault, "a segment is neither In nor Out");

    size_t region_size = outbox_.size;
    if (segment.flags & kInline) {
      if (segment.ptr.region != 0) return Bad(fault, "an inline segment lies outside the body");
      if (segment.flags & kOut) return Bad(fault, "an Out segment cannot be inline");
      inline_size += segment.len;
      body_size_ += AlignTo8(segment.len);
    } else {
      if (i == 0) return Bad(fault, "segment 0 must be inline");
      // Each attachment serves once, so a message is never larger than the memory behind it.
      const bool is_next = segment.ptr.region == attached + 1 && segment.ptr.offset == 0;
      if (!is_next || !attachments || attached == attachments->Count()) {
        return Bad(fault, "a segment does not point to the next attachment");
      }
      region_size = attachments->Size(attached++);
    }
    const Status status = CheckRange(region_size, segment.ptr.offset, segment.len, i, fault);
    if (status != Status::kOk) return status;
    (segment.flags & kCopy ? copy_size : buffer_size) += segment.len;
  }
  if (inline_size > outbox_.size) return Bad(fault, "inline segments overlap");
  if (buffer_size != head_.pib.buffer_size) return Bad(fault, "buffer_size disagrees with the segments");
  if (copy_size != head_.pib.copy_size) return Bad(fault, "copy_size disagrees with the segments");
  attached_size_ = buffer_size + copy_size - inline_size;
  return Status::kOk;
}

bool CheckedPib::CopyAttachments(Attachments* attachments, BlockPtr* chain) const {
  Block* last = nullptr;
  for (uint32_t i = 1; i < head_.pib.num_segments; ++i) {
    const Segment segment = SegmentAt(i);
    if (segment.flags & kInline) continue;
    const bool is_in = segment.flags & kIn;
    BlockPtr block = is_in ? attachments->Copy(segment.ptr.region - 1, segment.len)
                           : BlockPool::Get().Allocate(segment.len);
    if (!block) return false;
    if (!is_in) std::memset(block->data(), 0, segment.len);
    Block* const added = block.get();
    if (last) {
      last->next = block.release();
    } else {
      *chain = std::move(block);
    }
    last = added;
  }
  return true;
}

void CheckedPib::Relocate(uint32_t sender, uint8_t* body) const {
  Head head = head_;
  Pib& pib = head.pib;
  head.envelope.peer = sender;
  auto end = static_cast<uint32_t>(sizeof(Head) + pib.num_segments * sizeof(Segment));
  pib.objlist_ptr = Append(body, &end, outbox_.data + pib.objlist_ptr.offset, pib.objlist_len * kIdSize);
  pib.newobj_ptr = Append(body, &end, outbox_.data + pib.newobj_ptr.offset, pib.newobj_len * kNewObjectSize);
  std::memcpy(body, &head, sizeof(Head));
  for (uint32_t i = 0; i < pib.num_segments; ++i) {
    Segment segment = SegmentAt(i);
    if (segment.flags & kInline)
      segment.ptr = Append(body, &end, outbox_.data + segment.ptr.offset, segment.len);
    std::memcpy(body + sizeof(Head) + i * sizeof(Segment), &segment, sizeof(Segment));
  }
}

}  // namespace shmorb
