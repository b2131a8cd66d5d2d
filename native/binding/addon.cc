// Defines the addon's entry point and the functions that do not belong to a space.
#include <napi.h>

#include <cstddef>

#include "core/message/shape-registry.h"
#include "event-loop.h"
#include "js-arguments.h"
#include "js-big-integers.h"
#include "js-function.h"
#include "js-strings.h"
#include "os/library.h"
#include "port.h"

namespace shmorb {
namespace {

Napi::Value NumberShape(const Napi::CallbackInfo& info) {
  int32_t number = -1;
  const uint32_t messages = info[1].As<Napi::Number>().Uint32Value();
  HadMemoryFor([&] { number = ShapeRegistry::Get().NumberOf(StringAt(info, 0), messages); });
  return Napi::Number::New(info.Env(), number);
}

Napi::Value ShapeNumbered(const Napi::CallbackInfo& info) {
  const std::string* keys = ShapeRegistry::Get().KeysOf(info[0].As<Napi::Number>().Uint32Value());
  return keys ? Napi::String::New(info.Env(), *keys) : info.Env().Undefined();
}

Napi::Value AddressOf(const Napi::CallbackInfo& info) {
  const auto address = reinterpret_cast<uintptr_t>(BytesOf(info.Env(), info[0]).data);
  return Napi::String::New(info.Env(), std::to_string(address));
}

Napi::Value BlocksInUse(const Napi::CallbackInfo& info) {
  return Napi::Number::New(info.Env(), static_cast<double>(BlockPool::Get().blocks_in_use()));
}

Napi::Value IsIoUnderWay(const Napi::CallbackInfo& info) {
  return Napi::Boolean::New(info.Env(), HasIoUnderWay(info.Env()));
}

Napi::Value SteadyMillis(const Napi::CallbackInfo& info) {
  const std::chrono::duration<double, std::milli> time = Clock::now().time_since_epoch();
  return Napi::Number::New(info.Env(), time.count());
}

void AdjustExternalMemory(const Napi::CallbackInfo& info) {
  int64_t total;
  napi_adjust_external_memory(info.Env(), info[0].As<Napi::Number>().Int64Value(), &total);
}

// The layout as the compiler sees it, under the names that src/transport/pib/layout.ts uses.
Napi::Value Layout(const Napi::CallbackInfo& info) {
  constexpr size_t kPib = offsetof(Head, pib);
  const std::pair<const char*, uint64_t> facts[] = {
      {"PEER", offsetof(Envelope, peer)},
      {"CALL", offsetof(Envelope, call)},
      {"FLAGS", offsetof(Envelope, flags)},
      {"CHAIN", offsetof(Envelope, chain)},
      {"BUFFER_SIZE", kPib + offsetof(Pib, buffer_size)},
      {"COPY_SIZE", kPib + offsetof(Pib, copy_size)},
      {"OBJLIST_PTR", kPib + offsetof(Pib, objlist_ptr)},
      {"NEWOBJ_PTR", kPib + offsetof(Pib, newobj_ptr)},
      {"OBJLIST_LEN", kPib + offsetof(Pib, objlist_len)},
      {"NEWOBJ_LEN", kPib + offsetof(Pib, newobj_len)},
      {"NUM_SEGMENTS", kPib + offsetof(Pib, num_segments)},
      {"PADDING", kPib + offsetof(Pib, padding)},
      {"HEAD_SIZE", sizeof(Head)},
      {"POINTER_REGION", offsetof(Pointer, region)},
      {"SEGMENT_PTR", offsetof(Segment, ptr)},
      {"SEGMENT_LEN", offsetof(Segment, len)},
      {"SEGMENT_FLAGS", offsetof(Segment, flags)},
      {"SEGMENT_RESERVED", offsetof(Segment, reserved)},
      {"SEGMENT_SIZE", sizeof(Segment)},
      {"ID_SIZE", kIdSize},
      {"NEW_OBJECT_SIZE", kNewObjectSize},
      {"LARGEST_MESSAGE", kLargestMessage},
      {"IN", kIn},
      {"OUT", kOut},
      {"INLINE", kInline},
      {"COPY", kCopy},
      {"SHARED", kShared},
      {"NOTICE", kNotice},
      {"EXEMPT", kExempt},
      {"REPLY", kReply},
      {"SPACE_ENDED", static_cast<uint64_t>(Notice::kSpaceEnded)},
      {"SPACE_STOPPED", static_cast<uint64_t>(Notice::kSpaceStopped)},
      {"LINK_ACCEPTED", static_cast<uint64_t>(Notice::kAccepted)},
      {"ROOTS_CHANGED", static_cast<uint64_t>(Notice::kRootsChanged)},
  };
  Napi::Object layout = Napi::Object::New(info.Env());
  for (const auto& [name, value] : facts) layout.Set(name, static_cast<double>(value));
  return layout;
}

Napi::Object Init(Napi::Env env, Napi::Object exports) {
  // Node unloads an addon when the last worker that loaded it ends. The directory has to survive that.
  static std::once_flag pinned;
  std::call_once(pinned, os::KeepAddonLoaded);
  PrepareStrings();
  exports.Set("instance", std::to_string(reinterpret_cast<uintptr_t>(&Directory::Get())));
  exports.Set("open", Napi::Function::New<Port::Open>(env));
  Add(exports, "numberShape", NumberShape);
  Add(exports, "shapeNumbered", ShapeNumbered);
  Add(exports, "bigIntToWords", BigIntToWords);
  Add(exports, "bigIntFromWords", BigIntFromWords);
  Add(exports, "addressOf", AddressOf);
  exports.Set("blocksInUse", Napi::Function::New<BlocksInUse>(env));
  exports.Set("adjustExternalMemory", Napi::Function::New<AdjustExternalMemory>(env));
  exports.Set("hasIoUnderWay", Napi::Function::New<IsIoUnderWay>(env));
  exports.Set("steadyMillis", Napi::Function::New<SteadyMillis>(env));
  exports.Set("layout", Napi::Function::New<Layout>(env));
  return exports;
}

}  // namespace

NODE_API_MODULE(shmorb, Init)

}  // namespace shmorb
