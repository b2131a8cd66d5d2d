// Handles a shortage of memory. The standard containers throw std::bad_alloc, which would end the process
// if it reached Node.
#pragma once

#include <chrono>
#include <new>
#include <thread>

namespace shmorb {

// False if `work` stopped for want of memory.
template <typename Work>
bool HadMemoryFor(Work&& work) {
  try {
    work();
    return true;
  } catch (const std::bad_alloc&) {
    return false;
  }
}

// Repeats `attempt` until it returns true. Only for small allocations without which a call would never end.
template <typename Attempt>
void RetryWhileMemoryIsShort(Attempt&& attempt) {
  while (!attempt()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

// The same, for work that reports a shortage by throwing.
template <typename Work>
void WaitForMemoryFor(Work&& work) {
  RetryWhileMemoryIsShort([&] { return HadMemoryFor(work); });
}

}  // namespace shmorb
