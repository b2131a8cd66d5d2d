// The standard containers report a lack of memory by throwing, which would end the process if it reached
// Node.
#pragma once

#include <new>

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

}  // namespace shmorb
