#include "kernels/reduce.h"

namespace node_openmp::NODE_OPENMP_ISA {
namespace {

using Doubles = Vec<double>;

template <class T>
double sum(const context& job, span<const T> x) {
  return sum_terms(job, [](Doubles v) { return v; }, x);
}

template <class T>
double dot(const context& job, span<const T> x, span<const T> y) {
  return sum_terms(job, [](Doubles u, Doubles v) { return u * v; }, x, y);
}

}  // namespace

void register_reductions(KernelTable& table) {
  for_float_types([&](auto element) {
    using T = typename decltype(element)::type;
    table.add<T, sum<T>>("sum");
    table.add<T, dot<T>>("dot");
  });
}

}  // namespace node_openmp::NODE_OPENMP_ISA
