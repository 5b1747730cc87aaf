#pragma once

#include <omp.h>

#include <atomic>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <vector>

namespace node_openmp {

class Job;

// One or more OpenMP locks, shared by kernels and JS threads. Each lock knows its holder, so what
// OpenMP leaves undefined is an error here.
class LockSet {
 public:
  // A JS thread's turn in line. `wake` tells it to try again.
  struct Ticket {
    int64_t index;
    std::function<void()> wake;
    bool woken = false;
  };

  LockSet(uint32_t type, int64_t size);
  LockSet(const LockSet&) = delete;
  LockSet& operator=(const LockSet&) = delete;
  ~LockSet();

  // NODE_OPENMP_LOCK, NODE_OPENMP_NEST_LOCK or NODE_OPENMP_LOCK_ARRAY.
  uint32_t type() const { return type_; }
  int64_t size() const { return static_cast<int64_t>(slots_.size()); }

  // For kernels. Misuse fails the job.
  int32_t act(Job& job, int64_t index, uint32_t action);
  // Unsets what a finished job left set, from the threads that set it. False if there was nothing.
  bool reclaim(const Job& job);

  // For JS threads. None of these blocks, and misuse throws Failure.
  bool try_acquire(int64_t index);
  // Takes the lock if it is free and the ticket is first in line. Otherwise the ticket waits.
  bool acquire_in_turn(Ticket& ticket, bool is_new);
  void leave_line(const Ticket& ticket);
  // Returns the depth at which the caller still holds the lock.
  int release(int64_t index);
  // Counts the jobs that were given the set, which keep it from being destroyed.
  void lend();
  void take_back() { loans_--; }
  void destroy();

 private:
  struct Slot {
    union {
      omp_lock_t simple;
      omp_nest_lock_t nested;
    };
    std::atomic<const void*> thread{nullptr};
    std::atomic<const Job*> job{nullptr};
    int depth = 0;
  };

  bool nestable() const;
  Slot& checked_slot(int64_t index);
  int take(Slot& slot, const Job* job, bool wait);
  int give(Slot& slot);
  void give_fully(Slot& slot);
  void wake_first(int64_t index);
  void remove(const Ticket& ticket);
  void free_locks();

  const uint32_t type_;
  std::vector<Slot> slots_;
  std::atomic<int> loans_{0};
  std::atomic<int> waiting_{0};
  // Guards the two below. Recursive, because a release wakes the line.
  std::recursive_mutex mutex_;
  std::map<int64_t, std::deque<Ticket*>> lines_;
  bool destroyed_ = false;
};

}  // namespace node_openmp
