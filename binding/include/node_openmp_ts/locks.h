// The lock routines. Waiting gives way to an abort, or to the failure of the lock's holder.
#pragma once

#include "arrays.h"

namespace js {

// A lock of either kind, or an array of them. The job frees those that a kernel makes.
struct Locks {
  void* handle;
  int64_t length;
};

inline Locks make_locks(const Job& job, int line, uint32_t type, int64_t count) {
  node_openmp_call* raw = job.call->raw;
  void* handle = raw->host->make_locks(raw, type, count);
  if (handle == nullptr) job.fail(NODE_OPENMP_OUT_OF_MEMORY, line, {"no memory for locks"});
  return {handle, count};
}

inline Locks init_lock(const Job& job, int line) {
  return make_locks(job, line, NODE_OPENMP_LOCK, 1);
}

inline Locks init_nest_lock(const Job& job, int line) {
  return make_locks(job, line, NODE_OPENMP_NEST_LOCK, 1);
}

// The limit is that of lib/support/limits.ts.
inline Locks init_lock_array(const Job& job, int line, double length) {
  const int64_t count = checked_count(job, line, "the number of locks", length, 1 << 20);
  return make_locks(job, line, NODE_OPENMP_LOCK_ARRAY, count);
}

inline bool act_on(const Job& job, int line, Locks locks, double index,
                   node_openmp_lock_action action) {
  node_openmp_call* raw = job.call->raw;
  return raw->host->lock(raw, locks.handle, check(job, line, index, locks.length), action) != 0;
}

inline void set_lock(const Job& job, int line, Locks locks, double index = 0) {
  if (!act_on(job, line, locks, index, NODE_OPENMP_LOCK_SET_UNLESS_CANCELLED)) Job::stop();
}

inline void unset_lock(const Job& job, int line, Locks locks, double index = 0) {
  act_on(job, line, locks, index, NODE_OPENMP_LOCK_UNSET);
}

inline bool test_lock(const Job& job, int line, Locks locks, double index = 0) {
  return act_on(job, line, locks, index, NODE_OPENMP_LOCK_TEST);
}

}  // namespace js
