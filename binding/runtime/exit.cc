#include "runtime/exit.h"

#include <chrono>
#include <mutex>
#include <set>
#include <thread>

#include "os/exit.h"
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
bool halt_teams() {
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

void install_exit_handler() { os::call_first_at_exit(halt_teams); }

}  // namespace node_openmp
