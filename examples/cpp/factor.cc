// The smallest factor of n. `cancel` needs configure({ cancellation: true }) or OMP_CANCELLATION;
// without it the answer is the same, but every candidate is tried.
#include <node_openmp.h>

#include <algorithm>

// Returns the factor, and how many candidates were tried.
node_openmp::array<double> smallest_factor(const node_openmp::context& job, int64_t n) {
  constexpr int64_t kBatch = 1000;
  int64_t smallest = n;
  int64_t tried = 0;
  int64_t next = 2;
#pragma omp parallel
  {
    // Batches go out in order, and a thread finishes its batch before it looks for a cancel, so no
    // smaller factor is skipped. This is no dynamic loop, because libomp cannot cancel one safely.
    for (;;) {
      int64_t first = 0;
#pragma omp atomic capture
      first = next += kBatch;
      first -= kBatch;
      if (first >= n) break;
      int64_t found = first;
      const int64_t end = std::min(first + kBatch, n);
      while (found < end && n % found != 0) found++;
#pragma omp atomic
      tried += found - first;
      if (found < end) {
#pragma omp critical
        smallest = std::min(smallest, found);
      }
#pragma omp cancel parallel if (found < end || job.cancelled())
#pragma omp cancellation point parallel
    }
#pragma omp flush
  }
  node_openmp::array<double> answer(2);
  answer[0] = static_cast<double>(smallest);
  answer[1] = static_cast<double>(tried);
  return answer;
}
NODE_OPENMP_KERNEL(smallest_factor, n);
