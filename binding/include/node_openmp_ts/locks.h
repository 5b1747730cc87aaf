// The lock routines. Waiting gives way to an abort, or to the failure of the lock's holder.
#pragma once

#include "arrays.h"

namespace js {

inline void* make_locks(Job job, int line, uint32_t type, int64_t count) {
  node_openmp_call* call = job.call->context.call();
  void* locks = call->host->make_locks(call, type, count);
  if (locks == nullptr) job.fail(NODE_OPENMP_OUT_OF_MEMORY, line, {"no memory for locks"});
  return locks;
}

inline node_openmp::lock init_lock(Job job, int line) {
  return {job.call->context.call(), make_locks(job, line, NODE_OPENMP_LOCK, 1), 0};
}

inline node_openmp::nest_lock init_nest_lock(Job job, int line) {
  return {job.call->context.call(), make_locks(job, line, NODE_OPENMP_NEST_LOCK, 1), 0};
}

// The limit is that of lib/support/limits.ts.
inline node_openmp::lock_array init_lock_array(Job job, int line, double length) {
  const int64_t count = checked_count(job, line, "the number of locks", length, 1 << 20);
  return {job.call->context.call(), make_locks(job, line, NODE_OPENMP_LOCK_ARRAY, count), count};
}

// The job frees them.
template <class Locks>
void destroy_lock(Job /*job*/, int /*line*/, const Locks& /*locks*/) {}

template <bool Nestable>
node_openmp::basic_lock<Nestable> lock_in(Job /*job*/, int /*line*/,
                                          node_openmp::basic_lock<Nestable> lock) {
  return lock;
}

inline node_openmp::lock lock_in(Job job, int line, node_openmp::lock_array locks, double index) {
  if (!(index >= 0 && index < static_cast<double>(locks.size()) && is_integer(index)))
    refuse_index(job, line, index, locks.size());
  return locks[static_cast<int64_t>(index)];
}

template <class... Where>
void set_lock(Job job, int line, Where... where) {
  if (!lock_in(job, line, where...).set_unless_cancelled()) Job::stop();
}

template <class... Where>
void unset_lock(Job job, int line, Where... where) {
  lock_in(job, line, where...).unset();
}

template <class... Where>
bool test_lock(Job job, int line, Where... where) {
  return lock_in(job, line, where...).test() != 0;
}

}  // namespace js
