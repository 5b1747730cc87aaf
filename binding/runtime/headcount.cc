#include "runtime/headcount.h"

#include <list>
#include <mutex>
#include <string>
#include <system_error>

#include "os/pages.h"
#include "os/thread.h"
#include "runtime/capabilities.h"
#include "runtime/failure.h"
#include "runtime/process.h"

namespace node_openmp {
namespace {

// libomp's threads allocate as they start, so their heaps take the room of later threads' stacks.
// With any runtime, some other thread may get its first heap meanwhile.
void prove_heaps(int missing) {
  if (missing > 1 && !os::has_room_for_heaps(kIsLibomp ? missing : 1))
    throw std::system_error(std::make_error_code(std::errc::not_enough_memory));
}

}  // namespace

void prove_threads(int missing, int wanted) {
  std::list<os::Thread> trials;
  static auto* const gate = new std::mutex;
  const std::lock_guard<std::mutex> closed(*gate);
  try {
    for (int i = 0; i < missing; i++) {
      trials.emplace_back(process_state().stack_bytes,
                          [] { const std::lock_guard<std::mutex> opened(*gate); });
    }
    prove_heaps(missing);
  } catch (const std::system_error& error) {
    throw Failure(FailureKind::kNoThreads,
                  "cannot run " + std::to_string(wanted) + " threads: the system refused after " +
                      std::to_string(trials.size()) + " more (" + error.what() +
                      "). Use fewer threads or a smaller stack size, or raise the limit");
  }
}

void Roster::join() const {
  static thread_local std::shared_ptr<char> membership;
  membership = token_;
}

}  // namespace node_openmp
