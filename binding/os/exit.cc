#include "os/exit.h"

#include <atomic>
#include <cstdio>
#include <cstdlib>

#ifdef __GLIBC__
#include <sys/syscall.h>
#include <unistd.h>
#endif

namespace node_openmp::os {
namespace {

std::atomic<bool (*)()> stop_function{nullptr};

#ifdef __GLIBC__

void add_handler() {
  on_exit(
      [](int status, void* /*unused*/) {
        if (stop_function.load()()) return;
        (void)std::fflush(nullptr);
        std::_Exit(status);
      },
      nullptr);
}

// Handlers run newest first, and a function's statics register theirs at any time. exit() destroys
// its own thread's variables before it runs any, which is the last moment to add one.
struct LastWord {
  LastWord() = default;
  LastWord(const LastWord&) = delete;
  LastWord& operator=(const LastWord&) = delete;
  ~LastWord() { add_handler(); }
};

void install() {
  [[maybe_unused]] static const bool added = (add_handler(), true);
  if (syscall(SYS_gettid) != getpid()) return;
  static thread_local const LastWord last_word;
}

#elif defined(_WIN32)

// Windows ends the other threads before it runs a DLL's handlers.
void install() {}

#else

void install() {
  (void)std::atexit([] { stop_function.load()(); });
}

#endif

}  // namespace

void call_first_at_exit(bool (*stop)()) {
  stop_function.store(stop);
  install();
}

}  // namespace node_openmp::os
