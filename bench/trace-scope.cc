// One loop, with and without a trace_scope. An iteration takes about a microsecond.
#include <node_openmp.h>

#include <cmath>
#include <optional>

template <bool Scoped>
double iterate(const node_openmp::context& job, int32_t count) {
  double total = 0;
#pragma omp parallel for reduction(+ : total)
  for (int i = 0; i < count; i++) {
    std::optional<node_openmp::trace_scope> scope;
    if constexpr (Scoped) scope.emplace(job, i);
    double x = i;
    for (int step = 0; step < 200; step++) x = std::sqrt(x + step);
    total += x;
  }
  return total;
}
NODE_OPENMP_KERNEL_AS("plain, count", iterate<false>);
NODE_OPENMP_KERNEL_AS("scoped, count", iterate<true>);
