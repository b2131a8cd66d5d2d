// Has the handshake hear an input from a scripted socket, and judges what it makes of that.
#pragma once

#include "core/links/handshake.h"
#include "core/links/link-layout.h"
#include "link-input.h"

namespace shmorb {

struct ScriptedSocket final : os::Socket {
  struct Memory final : os::SharedMemory {
    uint8_t* data() const override { return nullptr; }
  };

  ScriptedSocket(Bytes script, Dice& dice, bool is_same_user)
      : script(script), dice(dice), is_same_user(is_same_user) {}

  os::Identity peer() const override { return {1, is_same_user}; }
  ptrdiff_t Read(uint8_t* bytes, size_t size) override {
    if (heard == script.size) return kClosed;
    const size_t count = dice.Below(std::min(size, script.size - heard) + 1);
    std::memcpy(bytes, script.data + heard, count);
    heard += count;
    return count;
  }
  ptrdiff_t Write(const uint8_t* bytes, size_t size) override {
    const size_t count = dice.Below(size + 1);
    said.insert(said.end(), bytes, bytes + count);
    return count;
  }
  void Wait(bool, bool, int) override {}
  void Interrupt() override {}
  std::unique_ptr<os::SharedMemory> OfferMemory(size_t size, uint64_t* token) override {
    return AcceptMemory(size, *token = 1);
  }
  std::unique_ptr<os::SharedMemory> AcceptMemory(size_t size, uint64_t) override {
    EXPECT(size == sizeof(LinkMemory));
    has_mapped = true;
    return std::make_unique<Memory>();
  }

  const Bytes script;
  Dice& dice;
  const bool is_same_user;
  size_t heard = 0;
  Buffer said;
  bool has_mapped = false;
};

inline void JudgeHandshake(Bytes script, uint8_t bits, Dice& dice) {
  const LinkTerms terms{bool(bits & 1), bool(bits & 2), bool(bits & 4), {}};
  ScriptedSocket socket(script, dice, bits & 24);
  const std::atomic<bool> is_closing{false};
  const Agreement agreement = ShakeHands(socket, terms, is_closing);

  Hello hello{};
  std::memcpy(&hello, script.data, std::min(script.size, sizeof(hello)));
  const size_t needed = sizeof(Hello) + terms.is_host;
  const bool is_stranger = !terms.is_family && !socket.is_same_user;
  const char* cause = nullptr;
  if (is_stranger) {
    cause = "another user";
  } else if (std::memcmp(hello.magic, kLinkMagic, std::min(script.size, sizeof(kLinkMagic))) != 0) {
    cause = "not this protocol";
  } else if (script.size >= offsetof(Hello, thread_id) && hello.version != kLinkVersion) {
    cause = "speaks version";
  }
  EXPECT(cause ? agreement.fault.find(cause) != std::string::npos : agreement.fault.empty());
  EXPECT(agreement.is_reached == (!cause && script.size >= needed));
  EXPECT(!is_stranger || (socket.heard == 0 && socket.said.empty()));
  EXPECT(!socket.has_mapped || (!cause && script.size >= sizeof(Hello)));
  if (!agreement.is_reached) {
    EXPECT(!agreement.memory);
    return;
  }
  ++outcomes.agreements;
  // Whatever follows belongs to the first record.
  EXPECT(socket.heard == needed && socket.said.size() == sizeof(Hello) + !terms.is_host);
  const bool does_peer_share = terms.is_host ? script.data[sizeof(Hello)] != 0 : hello.memory != 0;
  EXPECT(bool(agreement.memory) == (terms.shares_memory && does_peer_share));
  EXPECT(agreement.peer_limits.message_bytes == hello.message_bytes);
}

}  // namespace shmorb
