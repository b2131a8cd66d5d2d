// Says what the addon may assume of the event loop. Deno and Bun offer libuv's functions over loops of their
// own.
#pragma once

#include <napi.h>
#include <uv.h>

#ifndef _WIN32
// Deno has none of these, and the addon has to load there.
#pragma weak uv_prepare_init
#pragma weak uv_prepare_start
#pragma weak uv_prepare_stop
#pragma weak uv_update_time
#endif

namespace shmorb {

inline bool HasVersionOf(Napi::Env env, const char* runtime) {
  const Napi::Object process = env.Global().Get("process").As<Napi::Object>();
  return process.Get("versions").As<Napi::Object>().Has(runtime);
}

inline bool IsBun(Napi::Env env) {
  static const bool answer = HasVersionOf(env, "bun");
  return answer;
}

inline bool HasRealLibuv(Napi::Env env) {
  static const bool answer = !IsBun(env) && !HasVersionOf(env, "deno");
  return answer;
}

// True too where the loop cannot tell.
inline bool HasIoUnderWay(Napi::Env env) {
  uv_loop_t* loop = nullptr;
  napi_get_uv_event_loop(env, &loop);
  return !loop || !HasRealLibuv(env) || loop->active_reqs.count != 0;
}

}  // namespace shmorb
