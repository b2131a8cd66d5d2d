// Turns a block of a received message into a JavaScript string.
#pragma once

#include <node_api.h>

#include "core/message/block-pool.h"

namespace shmorb {

// Allocates this file's thread-local storage early: the C library aborts if that fails on first use.
void PrepareStrings();

// Takes ownership of the block. A long string keeps it until the string is collected; otherwise the text is
// copied and the block returns to the pool. Null if no string can be made.
// Unlike a buffer, a string cannot be detached or moved to another thread, so it cannot outlive the
// block.
napi_value TakeAsString(napi_env env, BlockPtr block, bool is_wide);

}  // namespace shmorb
