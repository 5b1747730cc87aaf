// Equal iterations, with one thread arriving late. An iteration sleeps for one unit, so eight
// threads behave on any number of cores as they would on eight.
#include <node_openmp.h>

#include <chrono>
#include <thread>

void late_thread(const node_openmp::context& job, int32_t iterations, int32_t lateness,
                 double unit_ms) {
  using Clock = std::chrono::steady_clock;
  const auto unit = std::chrono::duration_cast<Clock::duration>(
      std::chrono::duration<double, std::milli>(unit_ms));
  const Clock::time_point start = Clock::now();
#pragma omp parallel
  {
    // Deadlines count from one start, so that oversleeping does not add up.
    Clock::time_point due =
        start + (omp_get_thread_num() == omp_get_num_threads() - 1 ? lateness : 0) * unit;
    std::this_thread::sleep_until(due);
#pragma omp for schedule(runtime)
    for (int i = 0; i < iterations; i++) {
      const node_openmp::trace_scope scope(job, i);
      std::this_thread::sleep_until(due += unit);
    }
  }
}
NODE_OPENMP_KERNEL(late_thread, iterations, lateness, unit_ms);
