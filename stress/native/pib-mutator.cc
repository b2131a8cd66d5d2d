// Feeds the fuzz target without libFuzzer: pib-mutator SEED COUNT [CORPUS]. Each input is a sound message
// with up to three words changed. They are also saved in the directory CORPUS, for libFuzzer to start from.
#include <fstream>
#include <random>
#include <string>

#include "buffers.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

namespace shmorb {

extern uint64_t accepted_inputs;

namespace {

std::mt19937 generator;
uint32_t Below(uint32_t bound) { return generator() % bound; }

Buffer Input() {
  const uint32_t data_size = 64 + Below(64), count = 1 + Below(6);
  Buffer input(8 + data_size + sizeof(Head) + count * sizeof(Segment));
  for (uint32_t at = 2; at < 8 + data_size; ++at) input[at] = Below(256);
  input[0] = data_size;
  Head head{{1, 2, 0, 3}, {0, 0, {Below(32), 0}, {Below(32), 0}, Below(8), Below(2), count, 0}};
  for (uint32_t i = 0; i < count; ++i) {
    Segment segment{{Below(32), 0}, Below(32), kIn | kInline, {}};
    if (i > 0 && Below(2)) {
      const uint32_t region = ++input[1];
      segment = {{0, region}, Below(input[1 + region] + 1), (1 + Below(3)) | Below(2) * kCopy, {}};
    }
    (segment.flags & kCopy ? head.pib.copy_size : head.pib.buffer_size) += segment.len;
    std::memcpy(&input[8 + data_size + sizeof(Head) + i * sizeof(Segment)], &segment, sizeof(Segment));
  }
  std::memcpy(&input[8 + data_size], &head, sizeof(Head));

  for (uint32_t changes = Below(4); changes > 0; --changes) {
    uint8_t* place = &input[8 + data_size + 4 * Below(14 + count * 8)];
    uint32_t word;
    std::memcpy(&word, place, 4);
    const uint32_t choices[] = {word + 1, word - 1, word ^ 1u << Below(32), ~Below(64), Below(input.size())};
    std::memcpy(place, &choices[Below(5)], 4);
  }
  if (Below(16) == 0) input[Below(8)] = Below(256);
  if (Below(16) == 0) input.resize(Below(input.size()));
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
    const Buffer input = Input();
    LLVMFuzzerTestOneInput(input.data(), input.size());
    if (argc == 3) continue;
    std::ofstream file(argv[3] + ("/" + std::to_string(i)), std::ios::binary);
    file.write(reinterpret_cast<const char*>(input.data()), input.size());
  }
  EXPECT(accepted_inputs > 0 && accepted_inputs < count);
  std::printf("%lu inputs, %lu of them sound\n", count, static_cast<unsigned long>(accepted_inputs));
}
