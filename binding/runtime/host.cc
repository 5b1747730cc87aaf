// The functions that kernels call through the ABI. None lets an exception out.
#include "os/thread.h"
#include "runtime/job.h"
#include "runtime/locks.h"
#include "runtime/process.h"
#include "runtime/seating.h"
#include "runtime/trace_log.h"

namespace node_openmp {
namespace {

void fail_call(node_openmp_call* call, uint32_t failure, const char* message) {
  const bool known = failure == NODE_OPENMP_OUT_OF_RANGE || failure == NODE_OPENMP_OUT_OF_MEMORY;
  static_cast<Job*>(call)->fail(known ? static_cast<FailureKind>(failure) : FailureKind::kKernel,
                                message == nullptr ? "failed" : message);
}

void report_call_progress(node_openmp_call* call, double fraction) {
  static_cast<Job*>(call)->report_progress(fraction);
}

int32_t act_on_lock(node_openmp_call* call, void* locks, int64_t index, uint32_t action) {
  return static_cast<LockSet*>(locks)->act(*static_cast<Job*>(call), index, action);
}

int32_t count_procs() { return process_state().fixed.num_procs; }

void* make_locks(node_openmp_call* call, uint32_t type, int64_t count) {
  try {
    return static_cast<Job*>(call)->make_locks(type, count);
  } catch (const std::exception&) {
    return nullptr;
  }
}

int32_t reserve_call_threads(node_openmp_call* call, int32_t threads) {
  Job& job = *static_cast<Job*>(call);
  try {
    reserve_threads(job, threads);
    return 1;
  } catch (const std::exception& error) {
    job.fail(FailureKind::kNoThreads, error.what());
    return 0;
  }
}

void trace(node_openmp_call* call, double start, int64_t begin, int64_t end, int32_t joins) {
  const Job& job = *static_cast<Job*>(call);
  if (job.trace != nullptr) job.trace->record(start, begin, end, joins != 0);
}

void warn(node_openmp_call* call, const char* message) { static_cast<Job*>(call)->warn(message); }

}  // namespace

const node_openmp_host kHost = {
    fail_call,   report_call_progress, act_on_lock,          os::stack_left,
    count_procs, make_locks,           reserve_call_threads, trace,
    warn};

}  // namespace node_openmp
