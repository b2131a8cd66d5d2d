// Declares what the addon needs from the system's dynamic loader. binding.gyp picks the implementation.
#pragma once

namespace shmorb::os {

// Keeps the addon in memory until the process exits, even after Node unloads it.
void KeepAddonLoaded();
// Asks the allocator to keep some tens of MiB of freed memory for reuse, where it would not by itself.
void KeepFreedPages();

// The address of a function that the host program exports, or null if it has none of that name.
void* FindHostFunction(const char* name);

}  // namespace shmorb::os
