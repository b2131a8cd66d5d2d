// Implements library.h for Windows.
#include <windows.h>

#include "library.h"

namespace shmorb::os {

void KeepAddonLoaded() {
  HMODULE module;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_PIN | GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS,
                     reinterpret_cast<LPCWSTR>(&KeepAddonLoaded), &module);
}

void* FindHostFunction(const char* name) {
  return reinterpret_cast<void*>(GetProcAddress(GetModuleHandleW(nullptr), name));
}

}  // namespace shmorb::os
