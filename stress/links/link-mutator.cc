// Feeds the link's fuzz target without libFuzzer: link-mutator SEED COUNT [CORPUS]. Each input is a hello or
// a run of records, with up to three words changed. They are also saved in CORPUS, for libFuzzer to start
// from.
#include <fstream>
#include <string>

#include "core/links/link-layout.h"
#include "link-input.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

namespace shmorb {
namespace {

std::mt19937 generator;
uint32_t Below(uint32_t bound) { return generator() % bound; }

template <typename Value>
void Add(Buffer* input, const Value& value) {
  input->resize(input->size() + sizeof(value));
  std::memcpy(input->data() + input->size() - sizeof(value), &value, sizeof(value));
}

// Returns the message's size at its receiver.
uint64_t AddMessage(Buffer* input, uint32_t flags, uint32_t len, std::vector<Segment> table) {
  const auto start = static_cast<uint32_t>(sizeof(Head) + (table.size() + 1) * sizeof(Segment));
  const auto body_size = static_cast<uint32_t>(start + AlignTo8(len));
  Head head{{Below(9), Below(9), flags, 0}, {len, 0, {start, 0}, {start, 0}, 0, 0, 0, 0}};
  head.pib.num_segments = table.size() + 1;
  size_t following = AlignTo8(len);
  for (const Segment& segment : table) {
    head.pib.buffer_size += segment.len;
    if (segment.flags & kIn) following += segment.len;
  }
  Add(input, Record{RecordKind::kMessage, body_size, 0});
  Add(input, head);
  Add(input, Segment{{start, 0}, len, kIn | kInline, {}});
  for (const Segment& segment : table) Add(input, segment);
  while (following-- > 0) input->push_back(generator());
  return body_size + head.pib.buffer_size - len;
}

// Returns how many messages must arrive, or -1 if the records break a rule.
int AddRecords(Buffer* input, uint32_t limit) {
  constexpr uint32_t kFlags[] = {0, 0, kReply, kExempt};
  if (limit == kMessageLimits[2] && Below(40) == 0) {
    const uint32_t flags = kFlags[Below(4)];
    for (int i = 0; i < 24; ++i) AddMessage(input, flags, 8, {{{0, 1}, limit - 256, kOut, {}}});
    return -1;
  }
  int messages = 0;
  bool is_within_limit = true;
  for (uint32_t left = 1 + Below(5); left > 0; --left) {
    if (Below(4) == 0)
      Add(input, Record{Below(2) ? RecordKind::kMark : RecordKind::kCredit, Below(2), Below(2)});
    const uint32_t flags = kFlags[Below(4)];
    std::vector<Segment> table;
    for (uint32_t region = 1; Below(3) == 0; ++region)
      table.push_back(
          {{0, region}, Below(4) * Below(40), flags == 0 ? 1 + Below(3) : kIn | Below(2) * kOut, {}});
    const uint64_t size = AddMessage(input, flags, Below(64) == 0 ? 16000 + Below(1000) : Below(64), table);
    is_within_limit &= flags == kExempt || size <= limit;
    ++messages;
  }
  return is_within_limit ? messages : -1;
}

void Mutate(Buffer* input) {
  for (uint32_t changes = 1 + Below(3); changes > 0; --changes) {
    uint8_t* place = &(*input)[4 + 4 * Below(std::min<size_t>(input->size() / 4 - 1, Below(2) ? 40 : 400))];
    uint32_t word;
    std::memcpy(&word, place, 4);
    const uint32_t choices[] = {word + 1, word - 1, word + 8, word ^ 1u << Below(32), ~Below(64), Below(256)};
    std::memcpy(place, &choices[Below(6)], 4);
  }
}

Buffer RunOne() {
  const Preamble preamble{uint8_t(Below(4)), uint8_t(Below(256)), uint16_t(Below(65536))};
  const auto way = static_cast<Way>(preamble.way);
  Buffer input;
  Add(&input, preamble);
  int expected = -1;
  if (way == Way::kHandshake) {
    Hello hello{{}, kLinkVersion, 0, generator(), generator(), Below(2)};
    std::memcpy(hello.magic, kLinkMagic, sizeof(kLinkMagic));
    Add(&input, hello);
    Add(&input, Below(2));
  } else {
    expected = AddRecords(&input, kMessageLimits[preamble.terms % 3]);
  }
  const bool is_changed = Below(3) != 0, is_cut = Below(8) == 0;
  if (is_changed) Mutate(&input);
  if (is_cut) input.resize(Below(input.size()));
  LLVMFuzzerTestOneInput(input.data(), input.size());
  if (expected >= 0 && !is_changed && !is_cut && way != Way::kHostileRing)
    EXPECT(!outcomes.last_had_fault && outcomes.last_frames == size_t(expected));
  return input;
}

}  // namespace
}  // namespace shmorb

int main(int argc, char** argv) {
  using namespace shmorb;
  EXPECT(argc == 3 || argc == 4);
  generator.seed(std::stoul(argv[1]));
  const unsigned long count = std::stoul(argv[2]);
  for (unsigned long i = 0; i < count; ++i) {
    const Buffer input = RunOne();
    if (argc == 3) continue;
    std::ofstream file(argv[3] + ("/" + std::to_string(i)), std::ios::binary);
    file.write(reinterpret_cast<const char*>(input.data()), input.size());
  }
  EXPECT(outcomes.frames > 0 && outcomes.faults > 0 && outcomes.full_inboxes > 0 && outcomes.agreements > 0);
  std::printf("%lu inputs, %lu frames, %lu faults named, %lu handshakes agreed\n", count, outcomes.frames,
              outcomes.faults, outcomes.agreements);
}
