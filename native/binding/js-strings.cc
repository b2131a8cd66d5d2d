// Makes JavaScript strings from blocks, without a copy when the string is long.
#include "js-strings.h"

#include <algorithm>

#include "event-loop.h"
#include "os/library.h"

namespace shmorb {
namespace {

// Only a collection returns a string's block, so past this much a thread gets copies where that is safe.
constexpr size_t kMostGiven = size_t{128} << 20;
thread_local size_t bytes_given = 0;

// From this size V8 gives a string pages of its own, and fresh pages cost many times the copy.
constexpr size_t kLeastExternalString = 256 << 10;
// Node aborts the process if one allocation takes a worker more than 16 MiB past its heap limit.
constexpr size_t kLargestOnHeap = 4 << 20;

template <typename Char>
using CreateExternalString = napi_status (*)(napi_env, Char*, size_t, napi_finalize, void*, napi_value*,
                                             bool*);

// Looked up by name, because they are newer than the version of Node-API that the addon asks for.
template <typename Char>
CreateExternalString<Char> FindStringCreator(const char* name) {
  return reinterpret_cast<CreateExternalString<Char>>(os::FindHostFunction(name));
}

// On success the string owns the block. Returns null, and `owner` keeps it, if the host cannot do this.
template <typename Char>
napi_value GiveAsString(napi_env env, BlockPtr* owner, const char* creator_name) {
  static const CreateExternalString<Char> create = FindStringCreator<Char>(creator_name);
  if (!create) return nullptr;
  // The finalizer runs inside a collection, or with no environment once the thread has ended.
  const auto finalize = [](napi_env env, void*, void* hint) {
    const BlockPtr block(static_cast<Block*>(hint));
    bytes_given -= block->capacity;
    int64_t total;
    if (env) napi_adjust_external_memory(env, -static_cast<int64_t>(block->size), &total);
  };
  // V8 does not count an external string's memory unless it is told.
  int64_t total;
  napi_adjust_external_memory(env, static_cast<int64_t>((*owner)->size), &total);
  Block* block = owner->release();
  bytes_given += block->capacity;
  napi_value string;
  bool copied;
  auto* chars = reinterpret_cast<Char*>(block->data());
  if (create(env, chars, block->size / sizeof(Char), finalize, block, &string, &copied) == napi_ok)
    return string;
  bytes_given -= block->capacity;
  napi_adjust_external_memory(env, -static_cast<int64_t>(block->size), &total);
  owner->reset(block);
  return nullptr;
}

}  // namespace

void PrepareStrings() { static_cast<void>(*static_cast<volatile size_t*>(&bytes_given)); }

napi_value TakeAsString(napi_env env, BlockPtr block, bool is_wide) {
  napi_value string = nullptr;
  const bool has_room = block->size < kMostGiven - std::min(bytes_given, kMostGiven);
  // Bun does not finalize the strings of a thread that ends, and their blocks would be lost.
  if (block->size >= kLeastExternalString && (has_room || block->size > kLargestOnHeap) && !IsBun(env)) {
    string = is_wide ? GiveAsString<char16_t>(env, &block, "node_api_create_external_string_utf16")
                     : GiveAsString<char>(env, &block, "node_api_create_external_string_latin1");
    if (string) return string;
  }
  const napi_status status =
      is_wide ? napi_create_string_utf16(env, reinterpret_cast<char16_t*>(block->data()), block->size / 2,
                                         &string)
              : napi_create_string_latin1(env, reinterpret_cast<char*>(block->data()), block->size, &string);
  return status == napi_ok ? string : nullptr;
}

}  // namespace shmorb
