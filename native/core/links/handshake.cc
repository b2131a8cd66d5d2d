// Exchanges and checks the two hellos.
#include "handshake.h"

#include <chrono>
#include <cstring>

#include "link-layout.h"

namespace shmorb {
namespace {

constexpr std::chrono::seconds kPatience{5};

class Conversation {
 public:
  Conversation(os::Socket& socket, bool has_deadline, const std::atomic<bool>& is_closing, std::string* fault)
      : socket_(socket), has_deadline_(has_deadline), is_closing_(is_closing), fault_(fault) {}

  bool Say(const void* data, size_t size) {
    for (auto* bytes = static_cast<const uint8_t*>(data); size > 0;) {
      const ptrdiff_t count = socket_.Write(bytes, size);
      if (count == os::Socket::kClosed || (count == 0 && !Wait(false))) return false;
      bytes += count;
      size -= count;
    }
    return true;
  }

  // What comes must start as `expected` does, which is checked as each part comes.
  bool Hear(void* data, size_t size, const char* expected = nullptr) {
    auto* bytes = static_cast<uint8_t*>(data);
    for (size_t at = 0; at < size;) {
      const ptrdiff_t count = socket_.Read(bytes + at, size - at);
      if (count == os::Socket::kClosed || (count == 0 && !Wait(true))) return false;
      at += count;
      if (expected && std::memcmp(bytes, expected, at) != 0) {
        *fault_ = "sent bytes that are not this protocol";
        return false;
      }
    }
    return true;
  }

 private:
  bool Wait(bool to_read) {
    using std::chrono::milliseconds;
    const auto left = std::chrono::ceil<milliseconds>(end_ - std::chrono::steady_clock::now()).count();
    if (has_deadline_ && left <= 0) *fault_ = "did not finish its handshake within 5 s";
    if (is_closing_ || !fault_->empty()) return false;
    socket_.Wait(to_read, !to_read, has_deadline_ ? static_cast<int>(left) : os::Socket::kForever);
    return true;
  }

  os::Socket& socket_;
  const bool has_deadline_;
  const std::atomic<bool>& is_closing_;
  std::string* fault_;
  const std::chrono::steady_clock::time_point end_ = std::chrono::steady_clock::now() + kPatience;
};

bool HearHello(Conversation& conversation, Hello* hello, std::string* fault) {
  if (!conversation.Hear(hello->magic, sizeof(hello->magic), kLinkMagic) ||
      !conversation.Hear(&hello->version, sizeof(hello->version))) {
    return false;
  }
  if (hello->version == kLinkVersion)
    return conversation.Hear(&hello->thread_id, sizeof(Hello) - offsetof(Hello, thread_id));
  *fault = "speaks version " + std::to_string(hello->version) +
           " of the protocol, and this process version " + std::to_string(kLinkVersion);
  return false;
}

}  // namespace

Agreement ShakeHands(os::Socket& socket, const LinkTerms& terms, const std::atomic<bool>& is_closing) {
  Agreement agreement;
  if (!terms.is_family && !socket.peer().is_same_user) {
    // A peer that has gone already has no identity on some systems.
    if (socket.peer().pid != 0) agreement.fault = "belongs to another user";
    return agreement;
  }
  // A guest waits for as long as its caller does: the listener may have all the connections that it takes.
  Conversation conversation(socket, terms.is_host && !terms.is_family, is_closing, &agreement.fault);
  Hello own{{}, kLinkVersion, terms.thread_id, terms.limits.message_bytes, terms.limits.backlog_bytes, 0};
  std::memcpy(own.magic, kLinkMagic, sizeof(kLinkMagic));
  Hello other{};
  uint8_t is_mapped = 0;
  if (terms.is_host) {
    const bool is_heard = HearHello(conversation, &other, &agreement.fault);
    if (is_heard && terms.shares_memory)
      agreement.memory = socket.OfferMemory(sizeof(LinkMemory), &own.memory);
    // A guest of another version is told this one, so that it can name the cause too.
    const bool is_said = (is_heard || other.version != 0) && conversation.Say(&own, sizeof(own));
    agreement.is_reached = is_heard && is_said && conversation.Hear(&is_mapped, 1);
  } else if (conversation.Say(&own, sizeof(own)) && HearHello(conversation, &other, &agreement.fault)) {
    if (other.memory != 0 && terms.shares_memory)
      agreement.memory = socket.AcceptMemory(sizeof(LinkMemory), other.memory);
    is_mapped = agreement.memory != nullptr;
    agreement.is_reached = conversation.Say(&is_mapped, 1);
  }
  if (!is_mapped) agreement.memory = nullptr;
  agreement.peer_thread_id = other.thread_id;
  agreement.peer_limits = {other.message_bytes, other.backlog_bytes};
  return agreement;
}

}  // namespace shmorb
