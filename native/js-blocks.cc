#include "js-blocks.h"

namespace shmorb {
namespace {

// Finalizers run on a later turn of the event loop, so a thread that never yields would pile up
// blocks without end. This is twice what V8 lets young buffers reach before it collects them.
constexpr size_t kMostGiven = size_t{128} << 20;
thread_local size_t bytes_given = 0;

}  // namespace

napi_value GiveAsArrayBuffer(napi_env env, BlockPtr* owner) {
  if (bytes_given >= kMostGiven) return nullptr;
  const auto finalize = [](napi_env, void*, void* hint) {
    const BlockPtr block(static_cast<Block*>(hint));
    bytes_given -= block->capacity;
  };
  Block* block = owner->get();
  napi_value buffer;
  if (napi_create_external_arraybuffer(env, block->data(), block->size, finalize, block, &buffer) !=
      napi_ok) {
    return nullptr;
  }
  bytes_given += owner->release()->capacity;
  return buffer;
}

napi_value CopyAsString(napi_env env, Block* block, bool is_wide) {
  napi_value string;
  const napi_status status =
      is_wide ? napi_create_string_utf16(env, reinterpret_cast<char16_t*>(block->data()), block->size / 2,
                                         &string)
              : napi_create_string_latin1(env, reinterpret_cast<char*>(block->data()), block->size, &string);
  return status == napi_ok ? string : nullptr;
}

}  // namespace shmorb
