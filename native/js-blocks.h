// Hands the blocks of a received message to JavaScript.
#pragma once

#include <node_api.h>

#include "core/block-pool.h"

namespace shmorb {

// An ArrayBuffer that owns the block from now on. Null, with the block left in place, if the host
// forbids external buffers or too many are waiting for their finalizers: the caller then copies.
napi_value GiveAsArrayBuffer(napi_env env, BlockPtr* block);

// Sets up this thread's records now: the C library aborts if it finds no memory for them on first use.
void PrepareLoans();
// Like GiveAsArrayBuffer(), but until EndLoan(). Null if the block is empty, or too many loans await their
// finalizers.
napi_value LendAsArrayBuffer(napi_env env, BlockPtr* block);
// Detaches any ArrayBuffer. Returns its block if it was lent, and JavaScript can no longer reach it.
BlockPtr EndLoan(napi_env env, napi_value buffer);
bool IsLent(const void* data);

// A long string keeps the block until it is collected, and a shorter one is a copy. Null if neither can be
// made.
napi_value TakeAsString(napi_env env, BlockPtr block, bool is_wide);

}  // namespace shmorb
