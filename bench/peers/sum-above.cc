// One loop that runs both through node-openmp and in the stand-alone C peer.
#include <node_openmp.h>

double sum_above(node_openmp::span<const double> x, double limit) {
  double total = 0;
#pragma omp parallel for simd reduction(+ : total)
  for (int64_t i = 0; i < x.size(); i++) total += x[i] > limit ? x[i] : 0;
  return total;
}
NODE_OPENMP_KERNEL(sum_above, x, limit);
