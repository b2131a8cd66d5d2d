// Exposes a space to JavaScript. src/transport/addon/binding.ts describes each function.
#pragma once

#include <napi.h>

#include "core/links/acceptor.h"
#include "js-attachments.h"
#include "pump.h"

namespace shmorb {

class Port {
 public:
  // open(threadId, copy, demand, onMessages, onAlarm): the functions of a new space, which ends with the
  // thread.
  static Napi::Value Open(const Napi::CallbackInfo& info);

 private:
  // A JavaScript buffer that is looked up once, so that calls need not pass it. JavaScript owns the
  // memory, and `owner` keeps it from being collected until the next Set().
  struct Pinned {
    Napi::ObjectReference owner;
    MutableBytes bytes;

    void Set(Napi::Value view);
  };

  Port(const Napi::CallbackInfo& info, std::unique_ptr<Space> space);
  static void Close(napi_async_cleanup_hook_handle hook, void* port);

  void AddMessageFunctions(Napi::Object functions);
  void AddBlockFunctions(Napi::Object functions);
  void AddPeerFunctions(Napi::Object functions);
  void AddCallFunctions(Napi::Object functions);
  void AddStateFunctions(Napi::Object functions);
  void AddLinkFunctions(Napi::Object functions);
  // Returns the peer's number, or the name of an error.
  Napi::Value OpenLink(const Napi::CallbackInfo& info, std::unique_ptr<os::Socket> socket, const char* error,
                       bool is_host, bool is_family);
  // Random words that all the threads of this process share.
  static const std::array<uint32_t, 3>& ProcessSecret();

  // These run for every message, and skip node-addon-api's wrappers.
  template <Status (Space::*kAction)(Bytes, size_t, Attachments*)>
  static napi_value Submit(napi_env env, napi_callback_info info);
  enum class Taking { kAny, kAfterSpin, kWithinSlice, kReplyOnly };
  template <Taking kTaking>
  static napi_value Take(napi_env env, napi_callback_info info);
  static napi_value TakeBlocking(napi_env env, napi_callback_info info);

  std::unique_ptr<Space> space_;
  Pinned demand_;
  Pinned outbox_;
  Pinned landing_;
  std::unique_ptr<Pump> pump_;
  std::map<uint32_t, std::unique_ptr<Acceptor>> acceptors_;
  bool shares_memory_ = true;
};

}  // namespace shmorb
