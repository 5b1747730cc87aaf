#include "runtime/team.h"

#include <algorithm>
#include <string>
#include <system_error>

#include "runtime/exit.h"
#include "runtime/spin.h"

namespace node_openmp {

Team::Team(bool spins) : spins_(spins) { halt_at_exit(this); }

Team::~Team() {
  forget_at_exit(this);
  close();
}

void Team::submit(Job& job) {
  job.submitted = std::chrono::steady_clock::now();
  try {
    if (primary_ == nullptr) primary_ = std::make_unique<PrimaryThread>([this] { serve(); });
  } catch (const std::system_error& error) {
    throw Failure(FailureKind::kNoThreads,
                  std::string("cannot start the team's primary thread: ") + error.what());
  }
  {
    const std::lock_guard<std::mutex> guard(mutex_);
    queue_.push_back(&job);
    unfinished_++;
  }
  has_news_.store(true);
  wake_.notify_one();
}

bool Team::withdraw(const Job& job) {
  const std::lock_guard<std::mutex> guard(mutex_);
  const auto found = std::find(queue_.begin(), queue_.end(), &job);
  if (found == queue_.end()) return false;
  queue_.erase(found);
  unfinished_--;
  return true;
}

void Team::linger() const {
  if (!spins_ || !last_job_was_short_.load() || unfinished_.load() != 1) return;
  spin_until([this] { return unfinished_.load() == 0; });
}

void Team::close() {
  {
    const std::lock_guard<std::mutex> guard(mutex_);
    closing_ = true;
    queue_.clear();
    if (running_ != nullptr) running_->abort();
  }
  has_news_.store(true);
  wake_.notify_one();
  primary_ = nullptr;
}

bool Team::halt() {
  const std::lock_guard<std::mutex> guard(mutex_);
  halted_ = true;
  if (running_ != nullptr) running_->abort();
  return running_ != nullptr;
}

Team::Times Team::times() {
  const std::lock_guard<std::mutex> guard(mutex_);
  return times_;
}

void Team::serve() {
  while (Job* job = next_job()) {
    const auto start = std::chrono::steady_clock::now();
    run(*job);
    const auto took = std::chrono::steady_clock::now() - start;
    last_job_was_short_.store(took < kSpinTime);
    {
      const std::lock_guard<std::mutex> guard(mutex_);
      running_ = nullptr;
      times_.waiting += start - job->submitted;
      times_.running += took;
      if (halted_) continue;
    }
    // The receiver may free the job before this returns, so the callback must not live in it.
    const auto notify = std::move(job->notify);
    notify(JobEvent::kDone);
    unfinished_--;
  }
  seating_.vacate();
}

Job* Team::next_job() {
  if (spins_) spin_until([this] { return has_news_.load(std::memory_order_relaxed); });
  std::unique_lock<std::mutex> guard(mutex_);
  wake_.wait(guard, [this] { return closing_ || (!queue_.empty() && !halted_); });
  if (closing_) return nullptr;
  running_ = queue_.front();
  queue_.pop_front();
  has_news_.store(!queue_.empty(), std::memory_order_relaxed);
  return running_;
}

void Team::run(Job& job) {
  try {
    seating_.prepare(job);
    job.run();
  } catch (const Failure& failure) {
    job.fail(failure.kind(), failure.what());
  } catch (const std::bad_alloc&) {
    job.fail(FailureKind::kOutOfMemory, "out of memory");
  }
}

}  // namespace node_openmp
