// Drives the core from plain threads: threads SEED SECONDS. Every wait is without end, so a missed
// wake-up stops a round, and the alarm then ends the process.
#include <unistd.h>

#include <set>
#include <utility>

#include "peer.h"
#include "stress/links/link-scenes.h"

namespace shmorb {
namespace {

constexpr unsigned kSecondsForARound = 120;

// The reader closes under its writers, some of which have ended before it. Each one's messages come in order.
void CloseUnderWriters(Random& random) {
  const uint32_t wanted = random() % 2000;
  Run(random, 2 + random() % 7, [&](Peer& self, size_t index, const auto& numbers) {
    if (index == 0) {
      std::map<uint32_t, uint32_t> next;
      for (uint32_t taken = 0; taken < wanted; ++taken) {
        const Envelope envelope = self.Receive();
        if (envelope.flags & kNotice) {
          EXPECT(std::exchange(next[envelope.peer], UINT32_MAX) == 100);
          self.space->Forget(envelope.peer);
        } else {
          EXPECT(envelope.call == next[envelope.peer]++);
        }
      }
      return;
    }
    self.space->set_limits({kLargestMessage, 1000 + self.random() % 300000});
    for (uint32_t call = 0; self.Submit(numbers[0], call) == Status::kOk; ++call) {
      if (index % 3 == 0 && call == 99) return;
      if (self.random() % 100 == 0) BlockPool::Get().Trim();
    }
    self.AwaitEndOf(numbers[0]);
  });
}

// Writers stage a grant for one reader and send to the other, which passes word on. The grant is always
// first.
void StageAcrossReaders(Random& random) {
  constexpr uint32_t kGrant = 0, kCall = UINT32_MAX;
  Run(random, 3 + random() % 4, [&](Peer& self, size_t index, const auto& numbers) {
    if (index < 2) {
      // The writers may all find the other reader gone, and leave without a word to this one.
      self.space->Watch(numbers[1 - index]);
      std::set<std::pair<uint32_t, uint32_t>> grants;
      for (uint32_t left = self.random() % 1000; left > 0; --left) {
        const Envelope envelope = self.Receive();
        if (envelope.flags & kNotice) return;
        if (envelope.chain == kGrant) {
          EXPECT(envelope.call % 10 != 0 && grants.emplace(envelope.peer, envelope.call).second);
        } else if (envelope.chain == kCall) {
          self.Submit(numbers[1 - index], envelope.call, envelope.peer);
        } else {
          EXPECT(grants.erase({envelope.chain, envelope.call}) == 1);
        }
      }
      return;
    }
    self.space->set_limits({kLargestMessage, 100000});
    for (uint32_t call = 0;; ++call) {
      const size_t home = self.random() % 2;
      if (self.Submit(numbers[home], call, kGrant, &Space::Stage) != Status::kOk) return;
      if (call % 10 == 0) {
        self.space->DropStaged();
      } else if (self.Submit(numbers[1 - home], call, kCall) != Status::kOk) {
        return;
      }
    }
  });
}

// Each space blocks on the next. In every lap exactly one is told of the deadlock, and it frees the others.
void BlockInARing(Random& random) {
  constexpr uint32_t kLaps = 20;
  const uint64_t before = deadlocks;
  const size_t count = 2 + random() % 5;
  Run(random, count, [&](Peer& self, size_t index, const auto& numbers) {
    const uint32_t callee = numbers[(index + 1) % count], caller = numbers[(index + count - 1) % count];
    for (uint32_t lap = 0; lap < kLaps; ++lap) {
      bool has_answered = false;
      for (;;) {
        const Space::Waking waking = self.space->AwaitFrame(callee, kForever);
        if (waking == Space::Waking::kFrame && !(self.Receive().flags & kNotice)) break;
        if (waking != Space::Waking::kDeadlock) continue;
        EXPECT(!std::exchange(has_answered, true));
        Count(deadlocks);
        self.Submit(caller, lap);
      }
      if (!has_answered) self.Submit(caller, lap);
    }
  });
  EXPECT(deadlocks - before == kLaps);
}

// A callee that reads no messages sees each mark, and then its caller's end.
void CancelUnderACallee(Random& random) {
  constexpr uint32_t kCalls = 40;
  Run(random, 2, [&](Peer& self, size_t index, const auto& numbers) {
    const uint32_t other = numbers[1 - index];
    for (uint32_t call = 1; call <= kCalls; ++call) {
      if (index == 0) {
        self.space->MarkCancelled(other, call, true);
        EXPECT(self.Receive().call == call);
        self.space->MarkCancelled(other, call, false);
      } else {
        while (self.space->InterestIn(other, call) != Space::Interest::kCancelled) std::this_thread::yield();
        EXPECT(self.space->InterestIn(other, 0) == Space::Interest::kAwaited);
        self.Submit(other, call);
      }
    }
    while (index == 1 && self.space->InterestIn(other, kCalls) != Space::Interest::kCallerEnded) {
      std::this_thread::yield();
    }
  });
}

// One thread stops a space that is still sending, while the others write to it. Each hears of that once.
void StopUnderTraffic(Random& random) {
  const size_t count = 2 + random() % 4;
  std::atomic<size_t> watchers{0};
  Run(random, count, [&](Peer& self, size_t index, const auto& numbers) {
    if (index == 0) {
      for (uint32_t call = 0; call < 200; ++call) self.Submit(numbers[1 + call % (count - 1)], call);
      while (!self.space->mailbox().has_ended) std::this_thread::yield();
      return;
    }
    self.space->Watch(numbers[0]);
    watchers.fetch_add(1, std::memory_order_relaxed);
    for (uint32_t left = self.random() % 100; left > 0; --left) self.Submit(numbers[0], left);
    if (index == 1) {
      while (watchers.load(std::memory_order_relaxed) < count - 1) std::this_thread::yield();
      Directory::Get().Stop(numbers[0]);
      Directory::Get().Stop(numbers[0]);
    }
    Envelope envelope = self.Receive();
    while (!(envelope.flags & kNotice)) envelope = self.Receive();
    EXPECT(envelope.call == uint32_t(Notice::kSpaceStopped) && envelope.peer == numbers[0]);
    while (self.space->inbox().Peek()) EXPECT(!(self.Receive().flags & kNotice));
    self.space->Forget(numbers[0]);
    EXPECT(self.Submit(numbers[0], 0) == Status::kPeerEnded);
  });
}

// Seekers find a root as it is announced, and each gets a side channel of its own.
void MeetInTheDirectory(Random& random) {
  const size_t count = 2 + random() % 6;
  Run(random, count, [&](Peer& self, size_t index, const auto& numbers) {
    Directory& directory = Directory::Get();
    EXPECT(Space::Open(-2) != nullptr);
    if (index == 0) {
      self.space->mailbox().side_channels_open = count - 1;
      directory.AnnounceRoot(self.space->mailbox());
      for (std::set<uint32_t> channels; channels.size() < count - 1;) {
        const Envelope envelope = self.Receive();
        if (envelope.flags & kNotice) continue;
        EXPECT(self.space->SideChannelFrom(envelope.peer) == int32_t(envelope.call));
        EXPECT(channels.insert(envelope.call).second);
      }
      return;
    }
    const int32_t thread_id = directory.ThreadOf(numbers[0]);
    while (directory.FindRoot(self.space->mailbox(), thread_id) != numbers[0]) self.Receive();
    self.Submit(numbers[0], self.space->SideChannelTo(numbers[0]));
  });
}

}  // namespace
}  // namespace shmorb

int main(int argc, char** argv) {
  using namespace shmorb;
  EXPECT(argc == 3);
  Random random(std::stoul(argv[1]));
  const auto end = Clock::now() + std::chrono::seconds(std::stoul(argv[2]));
  unsigned long long rounds = 0;
  for (; rounds < 3 || Clock::now() < end; ++rounds) {
    alarm(kSecondsForARound);
    for (auto scene : {CloseUnderWriters, StageAcrossReaders, BlockInARing, CancelUnderACallee,
                       StopUnderTraffic, MeetInTheDirectory, TalkOverALink<true>, TalkOverALink<false>}) {
      scene(random);
      EXPECT(BlockPool::Get().blocks_in_use() == 0);
    }
  }
  BlockPool::Get().Trim();
  BlockPool::Get().Trim();
  EXPECT(BlockPool::Get().cached_bytes() == 0);
  std::printf("%llu rounds, %llu messages, %llu deadlocks found\n", rounds,
              static_cast<unsigned long long>(messages), static_cast<unsigned long long>(deadlocks));
}
