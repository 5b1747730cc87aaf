#include "runtime/seating.h"

#include <algorithm>
#include <list>
#include <mutex>
#include <string>
#include <system_error>

#include "os/thread.h"
#include "runtime/capabilities.h"
#include "runtime/process.h"

namespace node_openmp {
namespace {

// Where we pinned this thread; empty if we did not.
thread_local os::CpuSet current_seat;

void leave_seat() {
  if (current_seat.empty()) return;
  current_seat.clear();
  const ProcessState& process = process_state();
  const int place = process.runtime_binds() ? read_place_num() : -1;
  // Best effort: the thread works wherever it stays.
  (void)os::pin_this_thread(place >= 0 ? process.fixed.places[static_cast<size_t>(place)]
                                       : process.allowed);
}

// Both runtimes end the process when they cannot make a thread, so we make as many first.
void prove_threads(int missing, int wanted) {
  std::list<os::Thread> trials;
  static auto* const gate = new std::mutex;
  const std::lock_guard<std::mutex> closed(*gate);
  try {
    for (int i = 0; i < missing; i++) {
      trials.emplace_back(process_state().stack_bytes,
                          [] { const std::lock_guard<std::mutex> opened(*gate); });
    }
  } catch (const std::system_error& error) {
    throw Failure(FailureKind::kNoThreads,
                  "cannot run " + std::to_string(wanted) + " threads: the system refused after " +
                      std::to_string(trials.size()) + " more (" + error.what() +
                      "). Use fewer threads or a smaller stack size, or raise the limit");
  }
}

int region_size(const JobSettings& settings) {
  return std::min(settings.icvs.threads, process_state().fixed.thread_limit);
}

void seat_everyone(Job& job) {
#pragma omp parallel num_threads(job.settings->icvs.threads)
  take_seat(job, omp_get_thread_num());
}

}  // namespace

void take_seat(Job& job, int thread) {
  const JobSettings& settings = *job.settings;
  if (settings.seats.empty()) {
    leave_seat();
    return;
  }
  const os::CpuSet& seat = settings.seats[static_cast<size_t>(thread) % settings.seats.size()];
  // A runtime that binds may have moved the thread since.
  if (seat == current_seat && !process_state().runtime_binds()) return;
  const std::error_code error = os::pin_this_thread(seat);
  if (error && settings.seats_required) {
    const std::string message = "cannot pin thread " + std::to_string(thread) + " to CPU " +
                                std::to_string(seat.front()) + ": " + error.message();
    job.fail(FailureKind::kPlacement, message.c_str());
    return;
  }
  current_seat = seat;
}

void reserve_threads(Job& job, int threads) {
  const int size = region_size(*job.settings);
  const int wanted = std::min(threads, process_state().fixed.thread_limit);
  if (wanted <= std::max(size, job.proven_threads.load())) return;
  prove_threads(wanted - size, wanted);
  job.proven_threads.store(wanted);
}

void Seating::prepare(Job& job) {
  const JobSettings& settings = *job.settings;
  if (job.serial) {
    take_seat(job, 0);
    return;
  }
  if (current_ != job.settings && current_ != nullptr && current_->seats != settings.seats)
    vacate();
  // Threads that libgomp makes inherit this thread's mask.
  if (settings.seats.empty()) leave_seat();
  apply_icvs(settings.icvs);

  const int size = region_size(settings);
  // libgomp ends the threads that a smaller region leaves idle.
  live_threads_ = std::min(live_threads_, size);
  if (size > live_threads_ || settings.peak_threads > proven_peak_) {
    hire(job);
  } else if (!job.built_in && !settings.seats.empty()) {
    seat_everyone(job);
  }
  current_ = job.settings;
}

void Seating::hire(Job& job) {
  // Held until the runtime has its threads, so that two teams do not count on the same ones.
  static auto* const hiring = new std::mutex;
  const std::lock_guard<std::mutex> guard(*hiring);
  const int size = region_size(*job.settings);
  const int peak = std::max(size, job.settings->peak_threads);
  prove_threads(peak - live_threads_, peak);
  seat_everyone(job);
  live_threads_ = size;
  proven_peak_ = peak;
}

void Seating::vacate() {
  if (current_ != nullptr && !current_->seats.empty()) {
    omp_set_dynamic(0);
#pragma omp parallel num_threads(live_threads_)
    leave_seat();
  }
  current_ = nullptr;
}

}  // namespace node_openmp
