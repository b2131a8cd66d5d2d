// Turns a block of a received message into a JavaScript string.
#pragma once

#include <node_api.h>

#include "core/message/block-pool.h"

namespace shmorb {

// Sets up this thread's records now: the C library aborts if it finds no memory for them on first use.
void PrepareStrings();

// A long string owns the block until it is collected, and a shorter one is a copy. Null if neither can be
// made. Unlike a buffer, a string cannot be detached or moved to another thread, so it cannot outlive the
// block.
napi_value TakeAsString(napi_env env, BlockPtr block, bool is_wide);

}  // namespace shmorb
