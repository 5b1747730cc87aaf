#include "runtime/primary_thread.h"

#include <algorithm>
#include <future>
#include <vector>

#include "runtime/process.h"

namespace node_openmp {
namespace {

constexpr size_t kLeastStackBytes = size_t{8} << 20;

// The threads of one search that landed on another place. They wait, so that the next one differs.
struct Misplaced {
  Misplaced() = default;
  Misplaced(const Misplaced&) = delete;
  Misplaced& operator=(const Misplaced&) = delete;
  ~Misplaced() { dismiss.set_value(); }

  std::promise<void> dismiss;
  std::shared_future<void> dismissed = dismiss.get_future().share();
  std::vector<std::unique_ptr<os::Thread>> threads;
};

}  // namespace

// A C program's main thread sits on the first place, and every policy counts from there. libomp
// deals new threads round the places and has no call to move one, so we draw until one fits.
PrimaryThread::PrimaryThread(const std::function<void()>& body) {
  const ProcessState& process = process_state();
  const size_t stack_bytes = std::max(process.stack_bytes, kLeastStackBytes);
  const size_t most_misses = process.runtime_binds() ? 2 * process.fixed.places.size() + 64 : 0;

  Misplaced misplaced;
  misplaced.threads.reserve(most_misses);
  while (thread_ == nullptr) {
    const bool may_miss = misplaced.threads.size() < most_misses;
    const auto fits = std::make_shared<std::promise<bool>>();
    std::future<bool> verdict = fits->get_future();
    auto candidate = std::make_unique<os::Thread>(
        stack_bytes, [body, fits, may_miss, dismissed = misplaced.dismissed] {
          os::name_this_thread("omp-team");
          // The runtime gives a thread its first mask here, which must come before our pins.
          const bool missed = read_place_num() > 0 && may_miss;
          fits->set_value(!missed);
          if (missed) {
            dismissed.wait();
          } else {
            body();
          }
        });
    if (verdict.get()) {
      thread_ = std::move(candidate);
    } else {
      misplaced.threads.push_back(std::move(candidate));
    }
  }
}

}  // namespace node_openmp
