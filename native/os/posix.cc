// Implements library.h for Linux, macOS and other POSIX systems.
#include <dlfcn.h>

#include "library.h"

namespace shmorb::os {

void KeepAddonLoaded() {
  Dl_info library;
  if (dladdr(reinterpret_cast<void*>(&KeepAddonLoaded), &library))
    dlopen(library.dli_fname, RTLD_LAZY | RTLD_NODELETE);
}

void* FindHostFunction(const char* name) { return dlsym(RTLD_DEFAULT, name); }

}  // namespace shmorb::os
