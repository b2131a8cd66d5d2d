// The rules for a PIB stated a second time, plainly and without the core's structs, to judge the core by.
#pragma once

#include "buffers.h"

namespace shmorb {

struct Model {
  bool is_malformed = false;
  std::vector<Fault> shortfalls;
  Buffer body;
  std::vector<Buffer> blocks;

  bool is_sound() const { return !is_malformed && shortfalls.empty(); }

  Model(const Buffer& outbox, uint64_t head, const std::vector<Buffer>& attachments, uint32_t sender) {
    const auto word = [&](uint64_t at) {
      uint64_t value = 0;
      for (int i = 3; i >= 0; --i) value = value << 8 | outbox.at(head + at + i);
      return value;
    };
    if (!Require(head + 56 <= outbox.size())) return;
    const uint64_t count = word(48);
    if (!Require(count > 0 && head + 56 + count * 32 <= outbox.size())) return;
    Require(word(8) % 2 == 0 && word(52) == 0 && word(28) == 0 && word(36) == 0);
    RequireRoom(-1, outbox.size(), word(24), word(40) * 4);
    RequireRoom(-1, outbox.size(), word(32), word(44) * 32);

    uint64_t buffer_size = 0, copy_size = 0, inline_size = 0, attached = 0;
    for (uint64_t i = 0, at = 56; i < count; ++i, at += 32) {
      const uint64_t offset = word(at), region = word(at + 4), len = word(at + 8), flags = word(at + 12);
      Require(flags < 32 && flags % 4 != 0 &&
              word(at + 16) + word(at + 20) + word(at + 24) + word(at + 28) == 0);
      (flags & 8 ? copy_size : buffer_size) += len;
      if (flags & 4) {
        Require(region == 0 && flags % 4 == 1);
        RequireRoom(i, outbox.size(), offset, len);
        inline_size += len;
      } else if (Require(i > 0 && region == ++attached && offset == 0 && region <= attachments.size())) {
        RequireRoom(i, attachments[region - 1].size(), 0, len);
      }
    }
    Require(inline_size <= outbox.size() && buffer_size == word(16) && copy_size == word(20));
    if (!is_sound()) return;

    body.assign(outbox.begin() + head, outbox.begin() + head + 56 + count * 32);
    const auto move = [&](uint64_t pointer, uint64_t len) {
      SetWord(pointer, body.size());
      body.insert(body.end(), outbox.begin() + word(pointer), outbox.begin() + word(pointer) + len);
      while (body.size() % 8 != 0) body.push_back(0);
    };
    SetWord(0, sender);
    move(24, word(40) * 4);
    move(32, word(44) * 32);
    for (uint64_t at = 56; at < 56 + count * 32; at += 32) {
      if (word(at + 12) & 4) {
        move(at, word(at + 8));
      } else {
        blocks.push_back(word(at + 12) & 1 ? attachments[blocks.size()] : Buffer());
        blocks.back().resize(word(at + 8));
      }
    }
  }

 private:
  bool Require(bool holds) {
    is_malformed |= !holds;
    return holds;
  }

  void RequireRoom(int64_t segment, int64_t size, int64_t offset, int64_t len) {
    if (len > size - offset)
      shortfalls.push_back({"", segment, uint64_t(std::max<int64_t>(size - offset, 0)), uint64_t(len)});
  }

  void SetWord(uint64_t at, uint32_t value) {
    for (int i = 0; i < 4; ++i) body.at(at + i) = value >> 8 * i;
  }
};

}  // namespace shmorb
