// Wraps the processor's pause and prefetch hints. Each does nothing where the compiler lacks it.
#pragma once

#include <cstddef>
#include <cstdint>

#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace shmorb {

inline void PauseInSpin() {
#if defined(_MSC_VER) && defined(_M_X64)
  _mm_pause();
#elif defined(_MSC_VER)
  __yield();
#elif defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("isb");
#endif
}

// In both of these, the address need not be valid.
inline void PrefetchToRead([[maybe_unused]] const void* base, [[maybe_unused]] size_t offset) {
#if defined(__GNUC__)
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(base) + offset));
#endif
}

inline void PrefetchToWrite([[maybe_unused]] const void* base, [[maybe_unused]] size_t offset) {
#if defined(__GNUC__) && defined(__x86_64__)
  asm volatile("prefetchw (%0)" : : "r"(reinterpret_cast<uintptr_t>(base) + offset));
#elif defined(__GNUC__)
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<uintptr_t>(base) + offset), 1);
#endif
}

}  // namespace shmorb
