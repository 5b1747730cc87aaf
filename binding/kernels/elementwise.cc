// Arithmetic, element by element. Nothing is fused, so each result has the bits of the JS loop.
#include <functional>

#include "kernels/map.h"

namespace node_openmp::NODE_OPENMP_ISA {
namespace {

template <class T>
void fill(const context& job, span<T> x, T value) {
  if constexpr (std::is_floating_point_v<T>) {
    map(job, x, [value] { return Vec<T>::broadcast(value); });
  } else {
    for_blocks(job, x.size(),
               [&](int64_t begin, int64_t end) { std::fill(&x[begin], x.data() + end, value); });
  }
}

template <class T>
void scale(const context& job, span<T> x, double a) {
  map(job, x, in_double<T>([a](Doubles v) { return v * splat(a); }), x);
}

template <class T>
void triad(const context& job, span<const T> x, double a, span<const T> y, span<T> out) {
  const auto operation = [a](Doubles u, Doubles v) { return u + splat(a) * v; };
  map(job, out, in_double<T>(operation), x, y);
}

template <class T, class Operation>
void binary(const context& job, span<const T> x, span<const T> y, span<T> out) {
  map(job, out, [](Vec<T> u, Vec<T> v) { return Operation()(u, v); }, x, y);
}

}  // namespace

void register_elementwise(KernelTable& table) {
  for_all_types([&](auto element) {
    using T = typename decltype(element)::type;
    table.add<T, fill<T>>("fill");
    table.add<T, copy<T>>("copy");
  });
  for_float_types([&](auto element) {
    using T = typename decltype(element)::type;
    table.add<T, scale<T>>("scale");
    table.add<T, triad<T>>("triad");
    table.add<T, binary<T, std::plus<>>>("add");
    table.add<T, binary<T, std::minus<>>>("sub");
    table.add<T, binary<T, std::multiplies<>>>("mul");
    table.add<T, binary<T, std::divides<>>>("div");
  });
}

}  // namespace node_openmp::NODE_OPENMP_ISA
