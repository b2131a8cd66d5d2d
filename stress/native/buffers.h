// Attachments in plain memory.
#pragma once

#include <algorithm>
#include <vector>

#include "core/message/pib.h"
#include "expect.h"

namespace shmorb {

using Buffer = std::vector<uint8_t>;

struct Buffers final : Attachments {
  std::vector<Buffer> items;

  size_t Count() const override { return items.size(); }
  size_t Size(size_t index) const override { return items.at(index).size(); }
  const uint8_t* Data(size_t index) const override { return items.at(index).data(); }
  BlockPtr Copy(size_t index, size_t len) override {
    EXPECT(len <= Size(index));
    BlockPtr block = BlockPool::Get().Allocate(len);
    std::copy_n(items[index].data(), len, block->data());
    return block;
  }
};

}  // namespace shmorb
