#include "runtime/exit.h"

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <mutex>
#include <set>
#include <thread>

#include "runtime/team.h"

namespace node_openmp {
namespace {

struct LiveTeams {
  std::mutex mutex;
  std::set<Team*> teams;
};

LiveTeams& live() {
  static auto* const teams = new LiveTeams;
  return *teams;
}

// False if a kernel ignores the abort for a tenth of a second.
[[maybe_unused]] bool halt_teams() {
  const std::lock_guard<std::mutex> guard(live().mutex);
  for (int waited = 0; waited < 100; waited++) {
    bool busy = false;
    for (Team* team : live().teams) busy = team->halt() || busy;
    if (!busy) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
  return false;
}

}  // namespace

void halt_at_exit(Team* team) {
  const std::lock_guard<std::mutex> guard(live().mutex);
  live().teams.insert(team);
}

void forget_at_exit(Team* team) {
  const std::lock_guard<std::mutex> guard(live().mutex);
  live().teams.erase(team);
}

void install_exit_handler() {
#ifdef __GLIBC__
  on_exit(
      [](int status, void* /*unused*/) {
        if (halt_teams()) return;
        // The remaining handlers would free what that kernel is using.
        (void)std::fflush(nullptr);
        std::_Exit(status);
      },
      nullptr);
#elif !defined(_WIN32)  // Windows ends the other threads before it runs a DLL's handlers.
  (void)std::atexit([] { halt_teams(); });
#endif
}

}  // namespace node_openmp
