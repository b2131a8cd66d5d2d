// A fuzz target. The input is the head's offset, the number of attachments, six sizes, and then the outbox.
#include "pib-model.h"

namespace shmorb {

uint64_t accepted_inputs = 0;

namespace {

constexpr size_t kPreamble = 8;
constexpr uint32_t kSender = 0x01020304;

void ExpectRefusal(const Model& model, Status status, const Fault& fault) {
  if (status == Status::kBadMessage) {
    EXPECT(model.is_malformed && *fault.reason != '\0');
    return;
  }
  EXPECT(status == Status::kShortMessage && !model.shortfalls.empty());
  const Fault& first = model.shortfalls[0];
  EXPECT(fault.segment == first.segment && fault.len == first.len && fault.expected == first.expected);
}

void ExpectCopy(const Model& model, const CheckedPib& pib, Buffers* attachments) {
  EXPECT(model.is_sound() && pib.body_size() == model.body.size());
  // Not zero, so that a byte left unwritten shows.
  Buffer body(pib.body_size(), 0xa5);
  pib.Relocate(kSender, body.data());
  EXPECT(body == model.body);

  BlockPtr chain;
  EXPECT(pib.CopyAttachments(attachments, &chain));
  uint64_t total_size = body.size();
  Block* block = chain.get();
  for (const Buffer& expected : model.blocks) {
    EXPECT(block && Buffer(block->data(), block->data() + block->size) == expected);
    total_size += block->size;
    block = block->next;
  }
  EXPECT(!block && pib.total_size() == total_size);
}

}  // namespace
}  // namespace shmorb

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace shmorb;
  if (size < kPreamble) return 0;
  const Buffer outbox(data + kPreamble, data + size);
  const bool has_list = data[1] % 8 != 7;
  Buffers attachments;
  for (int i = 0; has_list && i < data[1] % 8; ++i) attachments.items.emplace_back(data[2 + i], i + 1);

  const Model model(outbox, data[0], attachments.items, kSender);
  CheckedPib pib;
  Fault fault;
  const Status status =
      pib.Check({outbox.data(), outbox.size()}, data[0], has_list ? &attachments : nullptr, &fault);
  if (status == Status::kOk) {
    ExpectCopy(model, pib, &attachments);
    ++accepted_inputs;
  } else {
    ExpectRefusal(model, status, fault);
  }
  EXPECT(BlockPool::Get().blocks_in_use() == 0);
  return 0;
}
