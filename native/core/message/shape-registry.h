// Numbers the key lists that spaces send often, so that a message can name one in four bytes.
// A number is never freed, because a message that uses it may stay queued for any time. To keep room for
// frequent lists, a fuller registry requires a list to have been sent more often. A list without a number
// is written out in each message.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <mutex>
#include <string>
#include <string_view>
#include <unordered_map>

#include "core/shortage.h"

namespace shmorb {

class ShapeRegistry {
 public:
  static ShapeRegistry& Get() {
    // Never destroyed: other threads may still be at work while the process exits.
    static ShapeRegistry* const registry = new ShapeRegistry;
    return *registry;
  }

  // `messages` counts the messages that have carried the list. -1 if that is too few, or there is no room.
  int32_t NumberOf(std::string keys, uint32_t messages) {
    std::lock_guard lock(mutex_);
    if (const auto known = numbers_.find(keys); known != numbers_.end()) return known->second;
    if (shapes_.size() == kMostShapes || bytes_ + keys.size() > kMostBytes) return -1;
    if (messages < MessagesNeeded()) return -1;
    const auto number = static_cast<int32_t>(shapes_.size());
    shapes_.push_back(std::move(keys));
    bytes_ += shapes_.back().size();
    HadMemoryFor([&] { numbers_.emplace(shapes_.back(), number); });
    return number;
  }

  // The registry owns the string, and never frees it. Null for a number that was never given out.
  const std::string* KeysOf(uint32_t number) {
    std::lock_guard lock(mutex_);
    return number < shapes_.size() ? &shapes_[number] : nullptr;
  }

 private:
  static constexpr size_t kMostShapes = 8192;
  static constexpr size_t kMostBytes = size_t{1} << 20;
  static constexpr uint32_t kFewestMessages = 8;
  static constexpr size_t kTiers = 16;

  // Doubles with each tier that is full, by count or by bytes.
  uint32_t MessagesNeeded() const {
    return kFewestMessages << std::max(shapes_.size() * kTiers / kMostShapes, bytes_ * kTiers / kMostBytes);
  }

  std::mutex mutex_;
  std::deque<std::string> shapes_;  // A deque never moves its elements.
  std::unordered_map<std::string_view, int32_t> numbers_;
  size_t bytes_ = 0;
};

}  // namespace shmorb
