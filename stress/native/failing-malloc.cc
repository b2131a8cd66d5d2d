// An allocator for LD_PRELOAD that fails on cue. It is an addon too, which is how a script gives the cue.
#include <dlfcn.h>
#include <execinfo.h>
#include <node_api.h>

#include <atomic>
#include <cstdlib>
#include <cstring>
#include <new>

extern "C" void* __libc_malloc(size_t size);
extern "C" void* __libc_calloc(size_t count, size_t size);

namespace {

constexpr uint32_t kMostPaths = 4096;
std::atomic<uintptr_t> failed_paths[kMostPaths];
std::atomic<uint32_t> failures{0};
std::atomic<bool> is_armed{false};
__attribute__((tls_model("initial-exec"))) thread_local uint32_t smallest_refused = 0;

bool IsInAddon(void* address) {
  Dl_info library;
  return dladdr(address, &library) && std::strstr(library.dli_fname, "/shmorb.node");
}

// Once armed, this fails the addon's first allocation by a call path that has not failed before.
bool Fails(size_t size, void* caller) {
  if (smallest_refused != 0 && size >= smallest_refused) return true;
  const auto near_program = reinterpret_cast<uintptr_t>(&napi_create_object) >> 28;
  // Most calls are Node's own, and dladdr() is slow on so many symbols.
  if (!is_armed || reinterpret_cast<uintptr_t>(caller) >> 28 == near_program || !IsInAddon(caller))
    return false;
  void* frames[10];
  uintptr_t path = 0;
  for (int i = 0, count = backtrace(frames, 10); i < count; ++i) {
    const auto address = reinterpret_cast<uintptr_t>(frames[i]);
    if (address >> 28 == near_program) break;
    path = path * 31 + address;
  }
  for (uint32_t i = 0; i < failures; ++i) {
    if (failed_paths[i] == path) return false;
  }
  if (!is_armed.exchange(false)) return false;
  failed_paths[failures++ % kMostPaths] = path;
  return true;
}

void* Allocate(size_t size, void* caller) { return Fails(size, caller) ? nullptr : __libc_malloc(size); }

void* OrThrow(void* memory) { return memory ? memory : throw std::bad_alloc(); }

void* AllocateAligned(size_t size, std::align_val_t alignment, void* caller) {
  return Fails(size, caller) ? nullptr : std::aligned_alloc(static_cast<size_t>(alignment), size);
}

template <void (*kAct)(uint32_t)>
napi_value Cue(napi_env env, napi_callback_info info) {
  size_t count = 1;
  napi_value value;
  uint32_t argument = 0;
  napi_get_cb_info(env, info, &count, &value, nullptr, nullptr);
  napi_get_value_uint32(env, value, &argument);
  kAct(argument);
  napi_create_uint32(env, failures, &value);
  return value;
}

void Arm(uint32_t is_on) { is_armed = is_on; }
void ForgetPaths(uint32_t) { failures = 0; }
void RefuseFrom(uint32_t size) { smallest_refused = size; }

}  // namespace

#define CALLER __builtin_return_address(0)

extern "C" void* malloc(size_t size) noexcept { return Allocate(size, CALLER); }
extern "C" void* calloc(size_t count, size_t size) noexcept {
  return Fails(count * size, CALLER) ? nullptr : __libc_calloc(count, size);
}
void* operator new(size_t size) { return OrThrow(Allocate(size, CALLER)); }
void* operator new(size_t size, const std::nothrow_t&) noexcept { return Allocate(size, CALLER); }
void* operator new(size_t size, std::align_val_t to) { return OrThrow(AllocateAligned(size, to, CALLER)); }
void* operator new(size_t size, std::align_val_t to, const std::nothrow_t&) noexcept {
  return AllocateAligned(size, to, CALLER);
}

NAPI_MODULE_INIT() {
  // The first backtrace loads a library, which must not happen inside malloc().
  void* frame;
  backtrace(&frame, 1);
  // Each returns the number of paths that have failed.
  const napi_property_descriptor cues[] = {
      {"arm", nullptr, Cue<Arm>, nullptr, nullptr, nullptr, napi_default, nullptr},
      {"forgetPaths", nullptr, Cue<ForgetPaths>, nullptr, nullptr, nullptr, napi_default, nullptr},
      {"refuseInThisThreadFrom", nullptr, Cue<RefuseFrom>, nullptr, nullptr, nullptr, napi_default, nullptr},
  };
  napi_define_properties(env, exports, 3, cues);
  return exports;
}
