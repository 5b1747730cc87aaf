#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "runtime/job.h"

namespace node_openmp {

// Which thread ran which iterations of one job. Each thread writes a list of its own.
class TraceLog {
 public:
  // All doubles, so that JS can read them as one Float64Array. Times are from omp_get_wtime().
  struct Chunk {
    double thread, cpu, start, stop, begin, end;
  };

  TraceLog(const JobSettings& settings, int64_t capacity);

  void record(double start, int64_t begin, int64_t end, bool joins) noexcept;

  // The primary thread calls these around the kernel.
  void open(int threads);
  void close();

  // The job's start, end and threads, how many chunks were dropped, and then the chunks.
  std::vector<double> flatten() const;

 private:
  struct Lane {
    std::vector<Chunk> chunks;
    // Where the latest chunk ended, even if it was dropped.
    int64_t next_iteration = -1;
    bool is_dropping = false;
  };

  Lane& my_lane();

  const uint64_t id_;
  // Under a schedule with chunks of one size, that size. Otherwise 0.
  int64_t chunk_size_ = 0;
  std::atomic<int64_t> room_;
  std::mutex mutex_;
  std::vector<std::unique_ptr<Lane>> lanes_;
  double opened_ = 0;
  double closed_ = 0;
  int threads_ = 0;
};

}  // namespace node_openmp
