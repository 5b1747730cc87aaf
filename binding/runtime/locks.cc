#include "runtime/locks.h"

#include <algorithm>
#include <string>
#include <thread>
#include <utility>

#include "runtime/job.h"

namespace node_openmp {
namespace {

using Guard = std::lock_guard<std::recursive_mutex>;

const void* this_thread() {
  static thread_local const char marker = 0;
  return &marker;
}

}  // namespace

LockSet::LockSet(uint32_t type, int64_t size) : type_(type), slots_(static_cast<size_t>(size)) {
  for (Slot& slot : slots_) {
    if (nestable()) {
      omp_init_nest_lock(&slot.nested);
    } else {
      omp_init_lock(&slot.simple);
    }
  }
}

LockSet::~LockSet() {
  if (!destroyed_) free_locks();
}

bool LockSet::nestable() const { return type_ == NODE_OPENMP_NEST_LOCK; }

void LockSet::free_locks() {
  for (Slot& slot : slots_) {
    if (nestable()) {
      omp_destroy_nest_lock(&slot.nested);
    } else {
      omp_destroy_lock(&slot.simple);
    }
  }
}

int LockSet::take(Slot& slot, const Job* job, bool wait) {
  if (wait) {
    nestable() ? omp_set_nest_lock(&slot.nested) : omp_set_lock(&slot.simple);
  } else if ((nestable() ? omp_test_nest_lock(&slot.nested) : omp_test_lock(&slot.simple)) == 0) {
    return 0;
  }
  slot.thread.store(this_thread(), std::memory_order_relaxed);
  slot.job.store(job, std::memory_order_relaxed);
  return ++slot.depth;
}

int LockSet::give(Slot& slot) {
  const int depth = --slot.depth;
  if (depth > 0) {
    if (nestable()) omp_unset_nest_lock(&slot.nested);
    return depth;
  }
  slot.thread.store(nullptr, std::memory_order_relaxed);
  slot.job.store(nullptr, std::memory_order_relaxed);
  nestable() ? omp_unset_nest_lock(&slot.nested) : omp_unset_lock(&slot.simple);
  // A waiter joins the line and then tests, so either it finds the lock free or we find it.
#pragma omp flush
  if (waiting_.load() > 0) {
    const Guard guard(mutex_);
    wake_first(&slot - slots_.data());
  }
  return 0;
}

void LockSet::give_fully(Slot& slot) {
  while (give(slot) > 0) {
  }
}

int32_t LockSet::act(Job& job, int64_t index, uint32_t action) {
  if (index < 0 || index >= size()) {
    const std::string message =
        "lock index " + std::to_string(index) + " is outside a set of " + std::to_string(size());
    job.fail(FailureKind::kOutOfRange, message.c_str());
    return 1;
  }
  Slot& slot = slots_[static_cast<size_t>(index)];
  const bool mine = slot.thread.load(std::memory_order_relaxed) == this_thread();
  if (action == NODE_OPENMP_LOCK_UNSET) {
    if (mine) return give(slot);
    job.fail(FailureKind::kLockMisuse, "a thread unset a lock that it does not hold");
    return 0;
  }
  if (mine && !nestable()) {
    if (action == NODE_OPENMP_LOCK_TEST) return 0;
    job.fail(FailureKind::kDeadlock, "a thread set a Lock that it already holds; use a NestLock");
    return ++slot.depth;
  }
  int depth = take(slot, &job, action == NODE_OPENMP_LOCK_SET);
  while (depth == 0 && action == NODE_OPENMP_LOCK_SET_UNLESS_CANCELLED &&
         job.failure() == FailureKind::kNone) {
    std::this_thread::yield();
    depth = take(slot, &job, false);
  }
  return depth;
}

bool LockSet::reclaim(const Job& job) {
  const auto left_set = [&](const Slot& slot) { return slot.job.load() == &job; };
  if (std::none_of(slots_.begin(), slots_.end(), left_set)) return false;
#pragma omp parallel
  for (Slot& slot : slots_) {
    if (left_set(slot) && slot.thread.load() == this_thread()) give_fully(slot);
  }
  // What remains was set by threads of inner regions, which are out of reach.
  for (Slot& slot : slots_) {
    if (left_set(slot)) give_fully(slot);
  }
  return true;
}

LockSet::Slot& LockSet::checked_slot(int64_t index) {
  if (destroyed_) throw Failure(FailureKind::kLockDestroyed, "the lock has been destroyed");
  if (index < 0 || index >= size()) throw Failure(FailureKind::kOutOfRange, "no such lock");
  return slots_[static_cast<size_t>(index)];
}

bool LockSet::try_acquire(int64_t index) {
  const Guard guard(mutex_);
  Slot& slot = checked_slot(index);
  const bool may_try = slot.thread.load() == this_thread() ? nestable() : lines_.count(index) == 0;
  return may_try && take(slot, nullptr, false) > 0;
}

bool LockSet::acquire_in_turn(Ticket& ticket, bool is_new) {
  const Guard guard(mutex_);
  Slot& slot = checked_slot(ticket.index);
  std::deque<Ticket*>& line = lines_[ticket.index];
  if (is_new) {
    line.push_back(&ticket);
    waiting_++;
  }
  ticket.woken = false;
  const bool may_try = slot.thread.load() == this_thread() ? nestable() : line.front() == &ticket;
  if (!may_try || take(slot, nullptr, false) == 0) return false;
  remove(ticket);
  return true;
}

void LockSet::leave_line(const Ticket& ticket) {
  const Guard guard(mutex_);
  remove(ticket);
  wake_first(ticket.index);
}

void LockSet::remove(const Ticket& ticket) {
  std::deque<Ticket*>& line = lines_.at(ticket.index);
  line.erase(std::find(line.begin(), line.end(), &ticket));
  if (line.empty()) lines_.erase(ticket.index);
  waiting_--;
}

void LockSet::wake_first(int64_t index) {
  const auto line = lines_.find(index);
  if (line == lines_.end()) return;
  Ticket& first = *line->second.front();
  if (!std::exchange(first.woken, true)) first.wake();
}

int LockSet::release(int64_t index) {
  const Guard guard(mutex_);
  Slot& slot = checked_slot(index);
  const void* holder = slot.thread.load();
  if (holder == this_thread()) return give(slot);
  throw Failure(FailureKind::kLockMisuse,
                holder == nullptr ? "the lock is free" : "another thread holds the lock");
}

void LockSet::lend() {
  const Guard guard(mutex_);
  if (destroyed_) throw Failure(FailureKind::kLockDestroyed, "a lock argument has been destroyed");
  loans_++;
}

void LockSet::destroy() {
  const Guard guard(mutex_);
  if (destroyed_) throw Failure(FailureKind::kLockDestroyed, "the lock has been destroyed");
  const auto held = [](const Slot& slot) { return slot.thread.load() != nullptr; };
  if (loans_ > 0) throw Failure(FailureKind::kLockInUse, "a pending job was given the lock");
  if (!lines_.empty()) throw Failure(FailureKind::kLockInUse, "an acquire is waiting for the lock");
  if (std::any_of(slots_.begin(), slots_.end(), held)) {
    throw Failure(FailureKind::kLockInUse, "the lock is held");
  }
  free_locks();
  destroyed_ = true;
}

}  // namespace node_openmp
