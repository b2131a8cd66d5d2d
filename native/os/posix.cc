// Implements library.h, and the threads and processes of ipc.h, for Linux and macOS.
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "ipc.h"
#include "library.h"

namespace shmorb::os {

bool StartThread(std::function<void()> work) {
  auto owned = std::make_unique<std::function<void()>>(std::move(work));
  const auto run = [](void* given) -> void* {
    (*std::unique_ptr<std::function<void()>>(static_cast<std::function<void()>*>(given)))();
    return nullptr;
  };
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, 512 << 10);
  pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pthread_t thread;
  const bool has_started = pthread_create(&thread, &attributes, run, owned.get()) == 0;
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  pthread_attr_destroy(&attributes);
  if (has_started) static_cast<void>(owned.release());
  return has_started;
}

void KillThisProcess() {
  kill(getpid(), SIGKILL);
  _exit(1);
}

// glibc raises its thresholds for mapping and for trimming when it sees a mapped chunk freed, up to 32 and
// 64 MiB. Unlike mallopt(), this leaves alone a process whose owner has set them.
void KeepFreedPages() {
#ifdef __GLIBC__
  void* volatile chunk = malloc(size_t{31} << 20);
  free(chunk);
#endif
}

void KeepAddonLoaded() {
  Dl_info library;
  if (dladdr(reinterpret_cast<void*>(&KeepAddonLoaded), &library))
    dlopen(library.dli_fname, RTLD_LAZY | RTLD_NODELETE);
}

void* FindHostFunction(const char* name) { return dlsym(RTLD_DEFAULT, name); }

}  // namespace shmorb::os
