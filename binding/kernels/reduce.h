// The drivers of reductions. Partial results are combined in block order, whoever made them.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>
#include <vector>

#include "kernels/family.h"

namespace node_openmp::NODE_OPENMP_ISA {

// Folds reduce_range(begin, end) of each block into `total` with combine(total, partial).
template <class Partial, class ReduceRange, class Combine>
Partial reduce(const context& job, int64_t length, Partial total, ReduceRange reduce_range,
               Combine combine, Loop loop = {}) {
  const Blocks blocks(length);
  const auto reduce_block = [&](int64_t block) {
    return reduce_range(blocks.begin(block), blocks.end(block));
  };
  if (most_threads(job) == 1) {
    parallel_for(
        job, blocks.count(), [&](int64_t block) { combine(total, reduce_block(block)); }, loop);
    return total;
  }
  std::vector<Partial> partials(static_cast<size_t>(blocks.count()), total);
  parallel_for(
      job, blocks.count(),
      [&](int64_t block) { partials[static_cast<size_t>(block)] = reduce_block(block); }, loop);
  for (const Partial& partial : partials) combine(total, partial);
  return total;
}

// A sum with what its roundings lost (Knuth's two-sum). Number is double or Vec<double>.
template <class Number>
struct Compensated {
  Number sum;
  Number lost;

  void add(Number term) {
    const Number next = sum + term;
    const Number taken = next - sum;
    lost = lost + ((sum - (next - taken)) + (term - taken));
    sum = next;
  }

  void add(const Compensated& other) {
    add(other.sum);
    lost = lost + other.lost;
  }
};

// An infinite sum leaves NaN in `lost`.
inline double value_of(const Compensated<double>& total) {
  return std::isfinite(total.lost) ? total.sum + total.lost : total.sum;
}

// The pairwise sum of term(0) to term(Count - 1).
template <int Count, class Term>
Vec<double> add_pairwise(Term term, int first = 0) {
  if constexpr (Count == 1) {
    return term(first);
  } else {
    return add_pairwise<Count / 2>(term, first) + add_pairwise<Count / 2>(term, first + Count / 2);
  }
}

// Sums term(inputs[i]...) in double precision. Groups of vectors are added pairwise and the groups
// with compensation, so the error does not grow with the length. Loads are unaligned, so lanes
// depend on the index and not on the address. Lanes past the end are read as zeros.
template <class Term, class T, class... Others>
Compensated<double> sum_range(int64_t length, Term term, const T* first, const Others*... others) {
  using V = Vec<T>;
  constexpr int kGroup = std::is_same_v<T, double> ? 8 : 4;
  const auto terms_of = [&](auto... values) {
    if constexpr (std::is_same_v<T, double>) {
      return term(values...);
    } else {
      return term(widen_low(values)...) + term(widen_high(values)...);
    }
  };

  Compensated<Doubles> lanes{Doubles::broadcast(0), Doubles::broadcast(0)};
  int64_t i = 0;
  for (; i + kGroup * V::kLanes <= length; i += kGroup * V::kLanes) {
    lanes.add(add_pairwise<kGroup>([&](int vector) {
      const int64_t at = i + vector * V::kLanes;
      return terms_of(V::load(first + at), V::load(others + at)...);
    }));
  }
  for (; i < length; i += V::kLanes) {
    const int64_t count = std::min(V::kLanes, length - i);
    lanes.add(terms_of(load_first(first + i, count), load_first(others + i, count)...));
  }

  double sums[Doubles::kLanes];
  double losses[Doubles::kLanes];
  lanes.sum.store(sums);
  lanes.lost.store(losses);
  Compensated<double> total{0, 0};
  for (int64_t lane = 0; lane < Doubles::kLanes; lane++) total.add({sums[lane], losses[lane]});
  return total;
}

// The sum of term(x[i], others[i]...). `term` takes Vec<double> and must map zeros to zero.
template <class Term, class T, class... Others>
double sum_terms(const context& job, Term term, span<const T> x, Others... others) {
  require(((others.size() == x.size()) && ...));
  using Total = Compensated<double>;
  return value_of(reduce(
      job, x.size(), Total{0, 0},
      [&](int64_t begin, int64_t end) {
        return sum_range(end - begin, term, x.data() + begin, (others.data() + begin)...);
      },
      [](Total& total, const Total& partial) { total.add(partial); }));
}

}  // namespace node_openmp::NODE_OPENMP_ISA
