// Spaces on plain threads, for the scenes that drive the core.
#pragma once

#include <functional>
#include <random>
#include <thread>

#include "buffers.h"
#include "core/queue/spinner.h"
#include "core/spaces/space.h"

namespace shmorb {
namespace {

using namespace std::chrono_literals;
using Random = std::mt19937;
constexpr auto kForever = 1h;

// Relaxed, so that counting orders nothing and hides no race.
std::atomic<uint64_t> messages{0}, deadlocks{0};
void Count(std::atomic<uint64_t>& counter) { counter.fetch_add(1, std::memory_order_relaxed); }

uint8_t Pattern(uint32_t call, size_t at) { return static_cast<uint8_t>(call * 31 + at * 7 + (at >> 8)); }

Buffer Patterned(uint32_t call, size_t size) {
  Buffer bytes(size);
  constexpr size_t kPeriod = 1 << 16;
  for (size_t at = 0; at < std::min(size, kPeriod); ++at) bytes[at] = Pattern(call, at);
  for (size_t at = kPeriod; at < size; at += kPeriod)
    std::memcpy(&bytes[at], bytes.data(), std::min(kPeriod, size - at));
  return bytes;
}

// A space with a stand-in for an event loop. What it sends and takes is checked byte by byte.
class Peer {
 public:
  Peer(int32_t thread_id, uint32_t seed) : random(seed), space(Space::Open(thread_id)) {
    number = space->mailbox().number;
    space->mailbox().doorbell.SetEventLoopWaker([loop = loop_.get()] { loop->Ring(Sleep::kBlocked); });
  }

  // The loop goes too, so that a late ring is a use after free.
  void End() {
    space.reset();
    loop_.reset();
  }

  Status Submit(uint32_t to, uint32_t call, uint32_t chain = 0,
                decltype(&Space::Send) action = &Space::Send) {
    const uint32_t dice = random() % 64;
    const uint32_t len = random() % (dice == 0 ? 24000 : dice < 16 ? 3000 : 120);
    Buffers attachments;
    Head head{{to, call, 0, chain}, {}};
    std::vector<Segment> table{{{0, 0}, len, kIn | kInline, {}}};
    for (uint32_t region = 1; (region == 1 && ballast != 0) || random() % 12 == 0; ++region) {
      const uint32_t size = (region == 1 ? ballast : 0) + random() % 5000;
      attachments.items.push_back(Patterned(call, size));
      table.push_back({{0, region}, size, kIn | kCopy, {}});
      head.pib.copy_size += size;
    }
    head.pib.buffer_size = len;
    head.pib.num_segments = table.size();
    Buffer outbox = Patterned(call, len + sizeof(head) + table.size() * sizeof(Segment));
    std::memcpy(&outbox[len], &head, sizeof(head));
    std::memcpy(&outbox[len + sizeof(head)], table.data(), table.size() * sizeof(Segment));
    Status status;
    while ((status = (*space.*action)({outbox.data(), outbox.size()}, len, &attachments)) ==
           Status::kBacklogFull) {
      std::this_thread::yield();
    }
    EXPECT(status == Status::kOk || status == Status::kPeerEnded);
    return status;
  }

  // The next message or notice, awaited in any of the three ways.
  Envelope Receive() {
    Inbox& inbox = space->inbox();
    while (!inbox.Poll()) {
      const uint32_t way = random() % 3;
      if (way == 0) Spinner().Await(inbox, 200us);
      if (way == 1) EXPECT(space->AwaitFrame(0, kForever) != Space::Waking::kDeadlock);
      if (way == 2 && space->FallAsleepInEventLoop()) {
        loop_->Await(kForever);
        inbox.WakeUp();
      }
    }
    const size_t size = space->Take(landing_.data(), landing_.size());
    const uint8_t* body = size > landing_.size() ? (*space->TakenBlock(0))->data() : landing_.data();
    const Head& head = *reinterpret_cast<const Head*>(body);
    if (head.envelope.flags & kNotice) return head.envelope;
    for (uint32_t i = 0; i < head.pib.num_segments; ++i) {
      const Segment& segment = reinterpret_cast<const Segment*>(body + sizeof(Head))[i];
      const uint8_t* bytes =
          i == 0 ? body + segment.ptr.offset : (*space->TakenBlock(segment.ptr.region))->data();
      const Buffer expected = Patterned(head.envelope.call, segment.len);
      EXPECT(std::equal(expected.begin(), expected.end(), bytes));
    }
    if (random() % 8 == 0) space->Credit(head.envelope.peer, space->Withhold(head.envelope.peer));
    Count(messages);
    return head.envelope;
  }

  void AwaitEndOf(uint32_t peer) {
    space->Watch(peer);
    const Envelope notice = Receive();
    EXPECT(notice.flags == kNotice && notice.call == uint32_t(Notice::kSpaceEnded) && notice.peer == peer);
    space->Forget(peer);
  }

  Random random;
  uint32_t number;
  uint32_t ballast = 0;  // Each message has at least so many bytes attached.

 private:
  std::unique_ptr<Doorbell> loop_ = std::make_unique<Doorbell>();
  Buffer landing_ = Buffer(Inbox::kLargestInlineBody);

 public:
  std::unique_ptr<Space> space;
};

// Gives each of so many spaces a thread, and ends the space when `work` returns.
void Run(Random& random, size_t count,
         const std::function<void(Peer&, size_t, const std::vector<uint32_t>&)>& work) {
  static int32_t next_thread_id = 0;
  std::vector<std::unique_ptr<Peer>> peers;
  std::vector<uint32_t> numbers;
  for (size_t i = 0; i < count; ++i) {
    peers.push_back(std::make_unique<Peer>(next_thread_id++, random()));
    numbers.push_back(peers.back()->number);
  }
  std::vector<std::thread> threads;
  for (size_t i = 0; i < count; ++i) {
    threads.emplace_back([&, i] {
      work(*peers[i], i, numbers);
      peers[i]->End();
    });
  }
  for (std::thread& thread : threads) thread.join();
}

}  // namespace
}  // namespace shmorb
