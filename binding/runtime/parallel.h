// The one launcher of built-in kernels: every region and work-sharing loop of theirs opens here.
#pragma once

#include <atomic>
#include <cstdint>

#include "node_openmp.h"

namespace node_openmp {

// Borrows a callable, so that the launcher need not be a template compiled for every ISA.
template <class... Arguments>
class Callback {
 public:
  template <class Body>
  Callback(const Body& body)
      : body_(&body), call_([](const void* opaque, Arguments... arguments) {
          (*static_cast<const Body*>(opaque))(arguments...);
        }) {}

  void operator()(Arguments... arguments) const { call_(body_, arguments...); }

 private:
  const void* body_;
  void (*call_)(const void*, Arguments...);
};

// How iterations are dealt out.
enum class Split : uint8_t {
  // Static, which matches how alloc placed the pages; or the user's schedule.
  kEven,
  // Dynamic, for iterations that differ in cost; or the user's schedule.
  kOnDemand,
  // Static, whatever the user set.
  kAlwaysEven,
};

struct Loop {
  Split split = Split::kEven;
  // The part of the job's progress that this loop covers. Equal ends report nothing.
  double progress_from = 0;
  double progress_to = 1;
};

// One thread's view of a parallel region.
class Region {
 public:
  struct Shared {
    const context& job;
    std::atomic<int64_t> finished{0};
  };

  Region(Shared& shared, int thread, int threads)
      : shared_(shared), thread_(thread), threads_(threads) {}

  int thread() const { return thread_; }

  // Shares out body(0) to body(count - 1), then waits for all. Every thread must make the same
  // calls. After an abort or an exception the remaining iterations are skipped.
  void for_each(int64_t count, Callback<int64_t> body, Loop loop = {});

 private:
  void share_out(int64_t count, Callback<int64_t> body, Split split) const;

  Shared& shared_;
  int thread_;
  int threads_;
  int64_t earlier_iterations_ = 0;
};

// The most threads that a region may be granted, for sizing scratch memory.
int most_threads(const context& job);

// Runs `body` on every thread. It must not throw outside for_each, so allocate beforehand.
void parallel_region(const context& job, Callback<Region&> body);

// A region with one loop.
void parallel_for(const context& job, int64_t count, Callback<int64_t> body, Loop loop = {});

}  // namespace node_openmp
