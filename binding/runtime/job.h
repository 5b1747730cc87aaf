#pragma once

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <forward_list>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "node_openmp.h"
#include "os/affinity.h"
#include "runtime/failure.h"
#include "runtime/footprint.h"
#include "runtime/icvs.h"

namespace node_openmp {

// How a job runs. Jobs share one of these until an option or a setter changes something.
struct JobSettings {
  Icvs icvs;
  // False until the user sets a schedule: the runtimes' defaults differ, and neither suits.
  bool schedule_chosen = false;
  // The CPUs of each thread. Empty leaves the threads to the runtime and the OS.
  std::vector<os::CpuSet> seats;
  // Whether a refused pin fails the job.
  bool seats_required = false;
  // The threads that must be obtainable, nested ones included.
  int peak_threads = 1;
  // The team's size, whatever this job asks for.
  int team_threads = 1;
  // Nobody asked for binding, so the job may give way to others.
  bool gives_way = false;
};

// What a job gets of its team.
struct Grant {
  // For a job that runs beside the team's own threads.
  static constexpr int kNoSeat = -1;

  int threads = 1;
  int first_seat = 0;
  // The cores that it leaves to other programs.
  int cores_taken = 0;
};

class LockSet;
class TraceLog;

enum class JobEvent : uint8_t { kProgress, kDone };

// One call of a kernel. It holds no JS values.
class Job : public node_openmp_call {
 public:
  explicit Job(const node_openmp_kernel& called);
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  ~Job();

  bool has(node_openmp_call_flag flag) const { return (flags & flag) != 0; }
  static Job& of(const context& running) { return *static_cast<Job*>(running.call()); }

  // Runs the kernel on the calling thread.
  void run();

  // Any thread may call these. The first failure wins, and tells the kernel to stop.
  void fail(FailureKind kind, const char* message) noexcept;
  void abort() noexcept { fail(FailureKind::kAborted, "aborted"); }
  void warn(const char* message) noexcept;
  void report_progress(double fraction);
  // The latest progress. Taking it allows the next kProgress event.
  double take_progress();

  // Any thread may call this. The job keeps the locks.
  LockSet* make_locks(uint32_t type, int64_t count);

  // Read these once the job is done.
  FailureKind failure() const { return failure_.load(); }
  const std::string& failure_message() const { return failure_message_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  const node_openmp_kernel& kernel;
  std::array<node_openmp_value, NODE_OPENMP_MAX_PARAMETERS> values;
  // What `values` points to.
  std::forward_list<std::shared_ptr<void>> kept_alive;
  // What `shared` points to.
  std::vector<node_openmp_part> shared_ranges;
  // The lock arguments, on loan until the job is freed.
  std::forward_list<std::shared_ptr<LockSet>> locks;
  // Where an array result goes, if the caller gave `out`.
  bool has_out = false;
  node_openmp_value out{};

  // Null for a job that runs on the JS thread.
  std::shared_ptr<const JobSettings> settings;
  // Too little work to be worth waking the other threads.
  bool serial = true;
  // A user's kernel opens its own regions.
  bool built_in = true;
  // It can do with fewer threads than its settings say.
  bool is_resizable = false;
  // It is over in milliseconds, even on one thread.
  bool is_brief = false;
  // It decides where pages lie, which outlasts any contention.
  bool keeps_seats = false;
  // For a concurrent team: its cost, its memory, and whether no earlier job conflicts with it.
  double work = 1;
  Footprint footprint;
  bool is_ready = false;
  Grant grant;
  // Null unless the job is traced.
  std::shared_ptr<TraceLog> trace;
  // The most threads that a region is known to get.
  std::atomic<int> proven_threads{1};
  std::function<void(JobEvent)> notify;
  std::chrono::steady_clock::time_point submitted;
  std::chrono::steady_clock::time_point granted;

 private:
  void copy_result_to_out();

  // For `locks` and the warnings.
  std::mutex mutex_;
  std::vector<std::string> warnings_;
  std::atomic<int32_t> stop_{0};
  std::atomic<FailureKind> failure_{FailureKind::kNone};
  std::string failure_message_;
  std::atomic<int> progress_steps_{0};
  std::atomic<bool> progress_announced_{false};
};

// What kernels call back into.
extern const node_openmp_host kHost;

// The size of one element of an array type of the ABI.
size_t element_bytes(uint32_t type);

}  // namespace node_openmp
