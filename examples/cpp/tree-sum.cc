// Summing with tasks: by recursion, and with a taskloop.
#include <node_openmp.h>

using Values = node_openmp::span<const double>;

static double sum_of(Values x) {
  double left = 0;
  double right = 0;
  if (x.size() <= 4096) {
#pragma omp simd reduction(+ : left)
    for (int64_t i = 0; i < x.size(); i++) left += x[i];
    return left;
  }
  const int64_t half = x.size() / 2;
#pragma omp taskgroup
  {
#pragma omp task shared(left)
    left = sum_of(x.subspan(0, half));
    right = sum_of(x.subspan(half, x.size() - half));
  }
  return left + right;
}

double tree_sum(Values x) {
  double total = 0;
#pragma omp parallel
#pragma omp single
  total = sum_of(x);
  return total;
}
NODE_OPENMP_KERNEL(tree_sum, x);

double taskloop_sum(Values x) {
  double total = 0;
#pragma omp parallel
#pragma omp single
#pragma omp taskloop grainsize(4096) reduction(+ : total)
  for (int64_t i = 0; i < x.size(); i++) total += x[i];
  return total;
}
NODE_OPENMP_KERNEL(taskloop_sum, x);
