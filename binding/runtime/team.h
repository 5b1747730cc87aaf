#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <memory>
#include <mutex>

#include "runtime/job.h"
#include "runtime/primary_thread.h"
#include "runtime/seating.h"

namespace node_openmp {

// A primary thread and its FIFO queue. The thread starts with the first job.
class Team {
 public:
  // With `spins`, the primary thread looks for the next job briefly before it sleeps.
  explicit Team(bool spins);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team();

  // The job must live until its kDone event. Throws Failure when no thread can be had.
  void submit(Job& job);

  // Takes a job off the queue. False if it has already started.
  bool withdraw(const Job& job);

  // Drops the queue, aborts the running job and waits for the threads.
  void close();

  // The same without waiting, and for good. True if a job is still running.
  bool halt();

  // Summed over the jobs that have run.
  struct Times {
    std::chrono::steady_clock::duration waiting{};
    std::chrono::steady_clock::duration running{};
  };
  Times times();

  bool spins() const { return spins_; }

  // If jobs have been short, waits a moment for the one just submitted. Otherwise the submitter
  // would fall asleep in its event loop, and waking it would take longer than the job.
  void linger() const;

 private:
  void serve();
  Job* next_job();
  void run(Job& job);

  const bool spins_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<Job*> queue_;
  Job* running_ = nullptr;
  Times times_;
  bool closing_ = false;
  bool halted_ = false;
  std::atomic<bool> has_news_{false};
  std::atomic<int> unfinished_{0};
  std::atomic<bool> last_job_was_short_{false};
  Seating seating_;
  std::unique_ptr<PrimaryThread> primary_;
};

}  // namespace node_openmp
