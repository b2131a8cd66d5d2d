// Wakes an inbox's reader through its event loop or through a condition variable.
#include "doorbell.h"

namespace shmorb {

void Doorbell::SetEventLoopWaker(std::function<void()> waker) {
  std::lock_guard lock(mutex_);
  waker_ = std::move(waker);
}

void Doorbell::Ring(Sleep sleep) {
  if (sleep == Sleep::kAwake) return;
  std::unique_lock lock(mutex_);
  if (sleep == Sleep::kInEventLoop) {
    if (waker_) waker_();
    return;
  }
  rung_ = true;
  lock.unlock();
  rung_signal_.notify_one();
}

void Doorbell::Await(std::chrono::microseconds timeout) {
  std::unique_lock lock(mutex_);
  rung_signal_.wait_for(lock, timeout, [this] { return rung_; });
  rung_ = false;
}

}  // namespace shmorb
