#include "js-blocks.h"

#include <algorithm>
#include <unordered_map>

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

#include "core/shortage.h"

namespace shmorb {
namespace {

// Finalizers run on a later turn of the event loop, so a thread that never yields would pile up
// blocks without end. This is twice what V8 lets young buffers reach before it collects them.
constexpr size_t kMostGiven = size_t{128} << 20;
thread_local size_t bytes_given = 0;

// A loan's block is taken back when its buffer is detached here. If JavaScript moves the bytes to another
// buffer first, with transfer(), they stay reachable, and the block is left to the finalizer.
struct Loan {
  BlockPtr block;
};
constexpr size_t kMostLoans = 16384;
thread_local size_t unfinalized_loans = 0;
thread_local std::unordered_map<const void*, Loan*> open_loans;

// With these, Node refused before it looked at the memory. After any other failure, as in a thread that
// is being terminated, it may have run the finalizer or may yet, so the memory is no longer ours.
bool NeverTook(napi_status status) {
  return status == napi_no_external_buffers_allowed || status == napi_pending_exception ||
         status == napi_cannot_run_js;
}

// From here V8 gives a string pages of its own, and fresh pages cost many times the copy.
constexpr size_t kLeastExternalString = 256 << 10;

template <typename Char>
using CreateExternalString = napi_status (*)(napi_env, Char*, size_t, napi_finalize, void*, napi_value*,
                                             bool*);

// Looked up by name, because they are newer than the version of Node-API that the addon asks for.
template <typename Char>
CreateExternalString<Char> FindStringCreator(const char* name) {
#ifdef _WIN32
  return reinterpret_cast<CreateExternalString<Char>>(GetProcAddress(GetModuleHandleW(nullptr), name));
#else
  return reinterpret_cast<CreateExternalString<Char>>(dlsym(RTLD_DEFAULT, name));
#endif
}

// Null, with the block left to its owner, if the host cannot do this.
template <typename Char>
napi_value GiveAsString(napi_env env, BlockPtr* owner, const char* creator_name) {
  static const CreateExternalString<Char> create = FindStringCreator<Char>(creator_name);
  if (!create) return nullptr;
  // It runs inside a collection, or with no environment once the thread has ended.
  const auto finalize = [](napi_env env, void*, void* hint) {
    const BlockPtr block(static_cast<Block*>(hint));
    bytes_given -= block->capacity;
    int64_t total;
    if (env) napi_adjust_external_memory(env, -static_cast<int64_t>(block->size), &total);
  };
  // V8 does not weigh these strings by itself.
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

napi_value GiveAsArrayBuffer(napi_env env, BlockPtr* owner) {
  if (bytes_given >= kMostGiven) return nullptr;
  const auto finalize = [](napi_env, void*, void* hint) {
    const BlockPtr block(static_cast<Block*>(hint));
    bytes_given -= block->capacity;
  };
  Block* block = owner->release();
  bytes_given += block->capacity;
  napi_value buffer;
  const napi_status status =
      napi_create_external_arraybuffer(env, block->data(), block->size, finalize, block, &buffer);
  if (status == napi_ok) return buffer;
  if (NeverTook(status)) {
    bytes_given -= block->capacity;
    owner->reset(block);
  }
  return nullptr;
}

void PrepareLoans() { open_loans.reserve(16); }

napi_value LendAsArrayBuffer(napi_env env, BlockPtr* owner) {
  Block* block = owner->get();
  if (block->size == 0 || unfinalized_loans >= kMostLoans) return nullptr;
  const auto finalize = [](napi_env, void* data, void* hint) {
    const std::unique_ptr<Loan> loan(static_cast<Loan*>(hint));
    if (loan->block) open_loans.erase(data);
    --unfinalized_loans;
  };
  auto* loan = new (std::nothrow) Loan;
  if (!loan || !HadMemoryFor([&] { open_loans[block->data()] = loan; })) {
    delete loan;
    return nullptr;
  }
  loan->block = std::move(*owner);
  ++unfinalized_loans;
  napi_value buffer;
  const napi_status status =
      napi_create_external_arraybuffer(env, block->data(), block->size, finalize, loan, &buffer);
  if (status == napi_ok) return buffer;
  if (NeverTook(status)) {
    open_loans.erase(block->data());
    *owner = std::move(loan->block);
    finalize(env, nullptr, loan);
  }
  return nullptr;
}

BlockPtr EndLoan(napi_env env, napi_value buffer) {
  void* data = nullptr;
  napi_get_arraybuffer_info(env, buffer, &data, nullptr);
  if (napi_detach_arraybuffer(env, buffer) != napi_ok) return nullptr;
  const auto found = open_loans.find(data);
  if (found == open_loans.end()) return nullptr;
  BlockPtr block = std::move(found->second->block);
  open_loans.erase(found);
  return block;
}

bool IsLent(const void* data) { return open_loans.count(data) != 0; }

napi_value TakeAsString(napi_env env, BlockPtr block, bool is_wide) {
  napi_value string = nullptr;
  if (block->size >= kLeastExternalString && block->size < kMostGiven - std::min(bytes_given, kMostGiven)) {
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
