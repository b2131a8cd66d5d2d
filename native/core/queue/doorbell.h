// Wakes the reader of an inbox, wherever it sleeps.
#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>

namespace shmorb {

enum class Sleep { kAwake, kInEventLoop, kBlocked };

class Doorbell {
 public:
  // Once this returns, the former function is not running and never runs again. That is what makes
  // it safe to close a uv_async handle that other threads ring.
  void SetEventLoopWaker(std::function<void()> waker);
  void Ring(Sleep sleep);
  // Blocks until Ring(Sleep::kBlocked) or the timeout. A ring meant for an earlier wait may end it early.
  void Await(std::chrono::microseconds timeout);

 private:
  std::mutex mutex_;
  std::function<void()> waker_;
  std::condition_variable rung_signal_;
  bool rung_ = false;
};

}  // namespace shmorb
