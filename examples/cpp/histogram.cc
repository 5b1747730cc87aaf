// A histogram of values in [0, 1) with one lock per bin, which keeps a bin's count and sum in step.
// JS can hold one bin's lock to read it while the kernel goes on with the others.
#include <node_openmp.h>

#include <stdexcept>

using node_openmp::span;

// Returns how many values fell outside.
int32_t bin_values(span<const double> x, span<int32_t> counts, span<double> sums,
                   node_openmp::lock_array locks) {
  if (counts.size() != locks.size() || sums.size() != locks.size()) {
    throw std::invalid_argument("counts, sums and locks must have one element for each bin");
  }
  int32_t outside = 0;
#pragma omp parallel for shared(counts, sums, outside)
  for (int64_t i = 0; i < x.size(); i++) {
    const double value = x[i];
    if (value >= 0 && value < 1) {
      const auto bin = static_cast<int64_t>(value * static_cast<double>(locks.size()));
      const node_openmp::scoped_lock held(locks[bin]);
      counts[bin]++;
      sums[bin] += value;
    } else {
#pragma omp atomic
      outside++;
    }
  }
  return outside;
}
NODE_OPENMP_KERNEL(bin_values, x, counts, sums, locks);
