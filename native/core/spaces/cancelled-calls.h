// Records the calls on one lane that their caller has cancelled. A busy callee can check this without
// reading its inbox.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <unordered_set>

namespace shmorb {

class CancelledCalls {
 public:
  // Returns how many are marked.
  size_t Mark(uint32_t call, bool is_cancelled) {
    std::lock_guard lock(mutex_);
    if (is_cancelled) {
      calls_.insert(call);
    } else {
      calls_.erase(call);
    }
    is_empty_ = calls_.empty();
    return calls_.size();
  }

  bool Has(uint32_t call) {
    if (is_empty_) return false;
    std::lock_guard lock(mutex_);
    return calls_.count(call) != 0;
  }

 private:
  std::atomic<bool> is_empty_{true};
  std::mutex mutex_;
  std::unordered_set<uint32_t> calls_;
};

}  // namespace shmorb
