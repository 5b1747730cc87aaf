#include "runtime/job.h"

#include <algorithm>
#include <cstring>

#include "runtime/locks.h"
#include "runtime/process.h"
#include "runtime/trace_log.h"

namespace node_openmp {
namespace {

// Progress moves in steps, which bounds the callbacks that one job can cause.
constexpr int kProgressSteps = 1000;

}  // namespace

size_t element_bytes(uint32_t type) {
  constexpr std::array<uint8_t, 12> kBytes = {0, 1, 1, 1, 2, 2, 4, 4, 4, 8, 8, 8};
  return kBytes.at(type & 0xFFU);
}

Job::Job(const node_openmp_kernel& called) : node_openmp_call{}, kernel(called) {
  static_assert(sizeof(stop_) == sizeof(int32_t), "kernels read the flag as a plain int32_t");
  host = &kHost;
  arguments = values.data();
  cancelled = reinterpret_cast<const int32_t*>(&stop_);
}

Job::~Job() {
  for (int64_t i = 0; kernel.result == NODE_OPENMP_ARRAY_LIST && i < result.length; i++) {
    if (void* owner = static_cast<node_openmp_part*>(result.data)[i].owner) release_result(owner);
  }
  if (result_owner != nullptr) release_result(result_owner);
  for (const auto& lent : locks) lent->take_back();
}

void Job::run() {
  if (trace != nullptr)
    trace->open(serial ? 1 : std::min(settings->icvs.threads, process_state().fixed.thread_limit));
  kernel.invoke(this);
  if (trace != nullptr) trace->close();
  for (const auto& lent : locks) {
    if (lent->reclaim(*this)) fail(FailureKind::kLockMisuse, "it returned with a lock still set");
  }
  if (has_out && failure() == FailureKind::kNone) copy_result_to_out();
}

LockSet* Job::make_locks(uint32_t type, int64_t count) {
  auto made = std::make_shared<LockSet>(type, count);
  made->lend();
  const std::lock_guard<std::mutex> guard(mutex_);
  return locks.emplace_front(std::move(made)).get();
}

void Job::copy_result_to_out() {
  if (result.length != out.length) {
    const std::string message = "out must have the length of the result, " +
                                std::to_string(result.length) + "; got " +
                                std::to_string(out.length);
    fail(FailureKind::kLengthMismatch, message.c_str());
  } else if (out.length > 0) {
    // The result may be an argument that overlaps it.
    std::memmove(out.data, result.data,
                 static_cast<size_t>(out.length) * element_bytes(kernel.result));
  }
}

void Job::fail(FailureKind kind, const char* message) noexcept {
  FailureKind none = FailureKind::kNone;
  if (!failure_.compare_exchange_strong(none, kind)) return;
  stop_.store(1);
  // An abort comes from another thread and may race with the reader, so it leaves the text alone.
  if (kind == FailureKind::kAborted) return;
  try {
    failure_message_ = message;
  } catch (const std::bad_alloc&) {
    failure_.store(FailureKind::kOutOfMemory);
  }
}

void Job::warn(const char* message) noexcept {
  constexpr size_t kMost = 100;
  try {
    const std::lock_guard<std::mutex> guard(mutex_);
    const bool is_new = std::find(warnings_.begin(), warnings_.end(), message) == warnings_.end();
    if (is_new && warnings_.size() < kMost) warnings_.emplace_back(message);
  } catch (const std::exception&) {
    fail(FailureKind::kOutOfMemory, "no memory for a warning");
  }
}

void Job::report_progress(double fraction) {
  if (!has(NODE_OPENMP_WANTS_PROGRESS) || !(fraction > 0)) return;
  const int steps = static_cast<int>(std::min(fraction, 1.0) * kProgressSteps);
  int seen = progress_steps_.load(std::memory_order_relaxed);
  do {
    if (steps <= seen) return;
  } while (!progress_steps_.compare_exchange_weak(seen, steps));
  if (!progress_announced_.exchange(true)) notify(JobEvent::kProgress);
}

double Job::take_progress() {
  progress_announced_.store(false);
  return static_cast<double>(progress_steps_.load()) / kProgressSteps;
}

}  // namespace node_openmp
