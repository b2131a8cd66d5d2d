// Drives a link between two threads, as if each were a process.
#pragma once

#include "core/links/link.h"
#include "stress/native/peer.h"

namespace shmorb {
namespace {

// ThreadSanitizer goes by addresses, so it can judge a ring only if both ends use one mapping.
class OneMappingSocket final : public os::Socket {
 public:
  struct Meeting {
    std::mutex mutex;
    std::shared_ptr<os::SharedMemory> memory;
  };

  OneMappingSocket(std::unique_ptr<os::Socket> socket, std::shared_ptr<Meeting> meeting)
      : socket_(std::move(socket)), meeting_(std::move(meeting)) {}

  os::Identity peer() const override { return socket_->peer(); }
  ptrdiff_t Read(uint8_t* bytes, size_t size) override { return socket_->Read(bytes, size); }
  ptrdiff_t Write(const uint8_t* bytes, size_t size) override { return socket_->Write(bytes, size); }
  void Wait(bool to_read, bool to_write, int millis) override { socket_->Wait(to_read, to_write, millis); }
  void Interrupt() override { socket_->Interrupt(); }
  std::unique_ptr<os::SharedMemory> OfferMemory(size_t size, uint64_t* token) override {
    return Share(socket_->OfferMemory(size, token));
  }
  std::unique_ptr<os::SharedMemory> AcceptMemory(size_t size, uint64_t token) override {
    return Share(socket_->AcceptMemory(size, token));
  }

 private:
  struct View final : os::SharedMemory {
    std::shared_ptr<os::SharedMemory> memory;
    uint8_t* data() const override { return memory->data(); }
  };

  std::unique_ptr<os::SharedMemory> Share(std::unique_ptr<os::SharedMemory> mapping) {
    EXPECT(mapping);
    std::lock_guard lock(meeting_->mutex);
    if (!meeting_->memory) meeting_->memory = std::move(mapping);
    auto view = std::make_unique<View>();
    view->memory = meeting_->memory;
    return view;
  }

  const std::unique_ptr<os::Socket> socket_;
  const std::shared_ptr<Meeting> meeting_;
};

// One end of a link. Calls are numbered from 0 in each direction, and must come in order.
struct Talker {
  Peer& self;
  const uint32_t other;
  uint32_t sent = 0, taken = 0;

  void Send(uint32_t count, uint32_t ballast = 0) {
    self.ballast = ballast;
    while (count-- > 0) EXPECT(self.Submit(other, sent++) == Status::kOk);
    self.ballast = 0;
  }
  void Take(uint32_t count) {
    while (count-- > 0) {
      const Envelope envelope = self.Receive();
      EXPECT(envelope.flags == 0 && envelope.peer == other && envelope.call == taken++);
    }
  }
};

// The guest leads, and the host leaves under traffic.
void Talk(Talker talker, bool is_host, uint32_t burst) {
  Space& space = *talker.self.space;
  // Both send before the handshake is over, and then take turns, so that each keeps falling asleep.
  talker.Send(burst);
  talker.Take(burst);
  for (int turn = 0; turn < 50; ++turn) {
    if (is_host) talker.Take(1);
    talker.Send(1);
    if (!is_host) talker.Take(1);
  }
  if (is_host) {
    // A space that is busy polls nothing. Its link's thread has to empty the ring for it.
    while (!space.inbox().Peek()) std::this_thread::yield();
    talker.Take(2);
    while (space.InterestIn(talker.other, 7) != Space::Interest::kCancelled) std::this_thread::yield();
    talker.Send(1);
    talker.Take(burst);
    talker.Send(1, kRingBytes);
    return;
  }
  talker.Send(2, kRingBytes);
  space.MarkCancelled(talker.other, 7, true);
  talker.Take(1);
  // Only the host's credit lets these through.
  space.set_limits({kLargestMessage, 30000});
  talker.Send(burst);
  space.set_limits({});
  for (uint32_t left = burst; left > 0; --left) talker.self.Submit(talker.other, talker.sent++);
  talker.Take(1);
  talker.self.AwaitEndOf(talker.other);
}

template <bool kSharesMemory>
void TalkOverALink(Random& random) {
  const char* error = nullptr;
  int descriptor = -1;
  std::unique_ptr<os::Socket> sockets[2];
  sockets[0] = os::MakePair(&descriptor, &error);
  sockets[1] = os::Inherit(descriptor, &error);
  EXPECT(!error);
  const auto meeting = std::make_shared<OneMappingSocket::Meeting>();
  static std::atomic<int> links;
  links = 2;
  const uint32_t burst = 1 + random() % 300;
  Run(random, 2, [&](Peer& self, size_t index, const auto&) {
    const LinkTerms terms{index == 0, kSharesMemory, true, {}};
    auto socket = std::make_unique<OneMappingSocket>(std::move(sockets[index]), meeting);
    const uint32_t other = Link::Open(self.space->shared_mailbox(), std::move(socket), terms, false,
                                      [](Link& link) { link.token = {nullptr, [](void*) { --links; }}; });
    self.space->inbox().WakeUp();
    self.space->Watch(other);
    Talk({self, other}, terms.is_host, burst);
  });
  while (links > 0) std::this_thread::yield();
  EXPECT(bool(meeting->memory) == kSharesMemory);
}

}  // namespace
}  // namespace shmorb
