// A fuzz target for the receiving side of a link. However bytes come, the outcome must be that of reading
// them in one piece, and every frame must be sound.
#include "core/links/record-reader.h"
#include "core/links/ring.h"
#include "handshake-target.h"

namespace shmorb {
namespace {

constexpr uint32_t kSender = 0x01020304;
constexpr uint64_t kBacklogLimit = 1000;
// What a link may hold beyond the limits, for the broker's own messages and for those that wait.
constexpr uint64_t kSlack = 16 << 20;

struct BlocksOfFrame final : Attachments {
  std::vector<Block*> blocks;
  size_t Count() const override { return blocks.size(); }
  size_t Size(size_t index) const override { return blocks.at(index)->size; }
  const uint8_t* Data(size_t index) const override { return blocks.at(index)->data(); }
  BlockPtr Copy(size_t, size_t) override { return nullptr; }
};

// A space that gives no credit, and takes frames only when it must.
class Receiver {
 public:
  explicit Receiver(uint64_t limit)
      : limit_(limit), reader(&mailbox_, kSender, route_, {limit, kBacklogLimit}) {
    mailbox_.inbox = Inbox::Create();
  }

  size_t Feed(const uint8_t* bytes, size_t size, bool even_if_full) {
    const bool was_full = reader.IsFull();
    const size_t taken = reader.Feed(bytes, size, even_if_full);
    EXPECT(taken == size || (taken < size && (reader.fault() || (!even_if_full && reader.IsFull()))));
    outcomes.full_inboxes += !was_full && reader.IsFull();
    fed_ += taken;
    return taken;
  }

  void TakeFrames() {
    while (Frame* frame = mailbox_.inbox->Peek()) {
      const BlockPtr chain(frame->blocks);
      reader.CountTaken(Judge(frame));
      mailbox_.inbox->Pop(frame);
    }
    EXPECT(!reader.IsFull());
    // A few bytes can ask for a large Out segment, and only the limit on the backlog may pay for those.
    EXPECT(delivered_ <= fed_ + kBacklogLimit + kSlack + 2 * limit_);
  }

 private:
  uint64_t Judge(Frame* frame) {
    Block* block = frame->blocks;
    Bytes body{frame->body(), frame->size - sizeof(Frame)};
    if (body.size == 0) {
      body = {block->data(), block->size};
      block = block->next;
    }
    BlocksOfFrame attached;
    for (; block; block = block->next) attached.blocks.push_back(block);
    CheckedPib pib;
    Fault fault;
    EXPECT(pib.Check(body, 0, &attached, &fault) == Status::kOk && body.size % 8 == 0);
    const Envelope envelope = pib.envelope();
    EXPECT(envelope.peer == kSender && !(envelope.flags & kNotice));

    std::string& copy = frames.emplace_back(reinterpret_cast<const char*>(body.data), body.size);
    uint64_t total = body.size;
    size_t used = 0;
    for (uint32_t i = 0; i < pib.segment_count(); ++i) {
      const Segment segment = pib.SegmentAt(i);
      if (segment.flags & kInline) continue;
      EXPECT(attached.Size(used) == segment.len);
      const auto* bytes = reinterpret_cast<const char*>(attached.Data(used++));
      total += segment.len;
      if (segment.flags & kIn) {
        copy.append(bytes, segment.len);
      } else if (segment.len != 0) {
        EXPECT(bytes[0] == 0 && std::memcmp(bytes, bytes + 1, segment.len - 1) == 0);
      }
    }
    const bool is_exempt = envelope.flags & kExempt;
    EXPECT(used == attached.Count() && total <= limit_ + (is_exempt ? kSlack : 0));
    EXPECT(frame->charge == (is_exempt ? 0 : total));
    if (!(envelope.flags & kReply)) calls_ += frame->charge;
    EXPECT(calls_ <= kBacklogLimit + kSlack + 2 * limit_);
    delivered_ += total;
    return total;
  }

  const uint64_t limit_;
  Mailbox mailbox_;
  const Route route_{nullptr, std::make_shared<Lane>(), std::make_shared<Lane>()};
  uint64_t fed_ = 0, delivered_ = 0, calls_ = 0;

 public:
  RecordReader reader;
  std::vector<std::string> frames;
};

// Each of these returns the bytes that the reader was shown.
Buffer FeedInParts(Receiver& receiver, Bytes stream, Dice& dice) {
  size_t at = 0;
  while (at < stream.size && !receiver.reader.fault()) {
    // In a buffer of its own, so that a look beyond the part, or back at it later, is caught.
    const Buffer part(stream.data + at, stream.data + at + dice.PartOf(stream.size - at));
    const size_t taken = receiver.Feed(part.data(), part.size(), dice.Below(4) == 0);
    if (taken < part.size()) receiver.TakeFrames();
    at += taken;
  }
  return {stream.data, stream.data + stream.size};
}

uint64_t Misplace(uint64_t position, Dice& dice) {
  const uint64_t steps[] = {0, kRingBytes, -kRingBytes, uint64_t{1} << 32, uint64_t{1} << 63};
  return position + steps[dice.Below(5)] + dice.Below(64) - 32;
}

Buffer FeedByRing(Receiver& receiver, Bytes stream, Dice& dice, bool is_hostile) {
  static Buffer ring(kRingBytes);
  RingWords words{};
  RingWriter writer(&words, ring.data());
  RingReader reader(&words, ring.data());
  // Both ends move close to where the ring wraps.
  static const Buffer zeros(kRingBytes);
  uint64_t read = kRingBytes - dice.Below(std::min(stream.size, kRingBytes) + 1);
  std::memset(&ring[read % kRingBytes], 0, (kRingBytes - read) % kRingBytes);
  writer.Put(zeros.data(), read);
  writer.Publish();
  EXPECT(reader.Drain([](const uint8_t*, size_t size) { return size; }));

  Buffer shown;
  const auto consume = [&](const uint8_t* bytes, size_t size) {
    EXPECT(bytes == &ring[read % kRingBytes] && size <= kRingBytes - read % kRingBytes);
    size_t at = 0;
    for (bool goes_on = true; goes_on && at < size;) {
      uint8_t* const part = &ring[read % kRingBytes];
      const size_t count = dice.PartOf(size - at);
      if (is_hostile && dice.Below(32) == 0) part[dice.Below(count)] = dice.Below(256);
      if (is_hostile && dice.Below(32) == 0) words.written = Misplace(read, dice);
      const size_t taken = receiver.Feed(part, count, false);
      shown.insert(shown.end(), part, part + taken);
      // What has been read may change at once.
      std::memset(part, 0xff, taken);
      at += taken;
      read += taken;
      goes_on = taken == count;
    }
    return at;
  };
  for (size_t at = 0; (at < stream.size || (!is_hostile && reader.HasBytes())) && !receiver.reader.fault();) {
    if (is_hostile && dice.Below(8) == 0) {
      words.read = Misplace(read, dice);
      EXPECT(writer.RoomFor(kRingBytes + 1) <= kRingBytes);
    }
    const size_t count = at < stream.size ? writer.RoomFor(dice.PartOf(stream.size - at)) : 0;
    EXPECT(is_hostile || !writer.is_corrupt());
    if (writer.is_corrupt()) break;
    writer.Put(stream.data + at, count);
    at += count;
    writer.Publish();
    if (is_hostile && dice.Below(8) == 0) words.written = Misplace(read, dice);
    const bool is_possible = words.written - read <= kRingBytes;
    EXPECT(reader.Drain(consume) == is_possible);
    if (!is_possible) break;
    EXPECT(words.read == read);
    if (receiver.reader.IsFull()) receiver.TakeFrames();
  }
  return is_hostile ? shown : Buffer(stream.data, stream.data + stream.size);
}

void JudgeRecords(Bytes stream, Way way, uint64_t limit, Dice& dice) {
  Receiver receiver(limit), at_once(limit);
  const Buffer shown = way == Way::kInParts ? FeedInParts(receiver, stream, dice)
                                            : FeedByRing(receiver, stream, dice, way == Way::kHostileRing);
  receiver.TakeFrames();
  at_once.Feed(shown.data(), shown.size(), true);
  at_once.TakeFrames();
  EXPECT(receiver.frames == at_once.frames && receiver.reader.fault() == at_once.reader.fault());
  outcomes.frames += outcomes.last_frames = receiver.frames.size();
  outcomes.faults += outcomes.last_had_fault = receiver.reader.fault();
  // A fault is final.
  if (receiver.reader.fault()) EXPECT(receiver.Feed(stream.data, stream.size, true) == 0);
}

}  // namespace
}  // namespace shmorb

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace shmorb;
  if (size < sizeof(Preamble)) return 0;
  Preamble preamble;
  std::memcpy(&preamble, data, sizeof(preamble));
  const Bytes stream{data + sizeof(preamble), size - sizeof(preamble)};
  const auto way = static_cast<Way>(preamble.way % 4);
  Dice dice(preamble.seed);
  if (way == Way::kHandshake) {
    JudgeHandshake(stream, preamble.terms, dice);
  } else {
    JudgeRecords(stream, way, kMessageLimits[preamble.terms % 3], dice);
  }
  EXPECT(BlockPool::Get().blocks_in_use() == 0);
  return 0;
}
