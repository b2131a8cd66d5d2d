// Puts a native function on an object. If it runs out of memory, its caller gets a JavaScript error.
#pragma once

#include <napi.h>

#include <new>

namespace shmorb {

template <typename Callback>
void Add(Napi::Object functions, const char* name, Callback callback) {
  const auto guarded = [callback](const Napi::CallbackInfo& info) {
    try {
      return callback(info);
    } catch (const std::bad_alloc&) {
      napi_throw_error(info.Env(), "ERR_MEMORY_ALLOCATION_FAILED", "There is not enough memory.");
      return decltype(callback(info))();
    }
  };
  functions.Set(name, Napi::Function::New(functions.Env(), guarded, name));
}

}  // namespace shmorb
