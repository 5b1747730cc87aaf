// Running totals in two passes: each block's own total, then each block on top of those before it.
#include <vector>

#include "kernels/map.h"

namespace node_openmp::NODE_OPENMP_ISA {
namespace {

// Calls visit(i, total of x[begin] to x[i]), and returns the last total. Both passes add in this
// order, so totals of values that are never negative never fall. Only one add in four waits for
// the one before.
template <class T, class Visit>
double running_totals(const T* x, int64_t begin, int64_t end, Visit visit) {
  double total = -0.0;
  int64_t i = begin;
  for (; i + 4 <= end; i += 4) {
    double partial[4] = {static_cast<double>(x[i])};
    for (int j = 1; j < 4; j++) partial[j] = partial[j - 1] + static_cast<double>(x[i + j]);
    for (int j = 0; j < 4; j++) visit(i + j, total + partial[j]);
    total += partial[3];
  }
  for (; i < end; i++) visit(i, total += static_cast<double>(x[i]));
  return total;
}

// Calls finish(begin, end, the sum of total_of() over the blocks before).
template <class Total, class TotalOf, class Finish>
void scan(const context& job, int64_t length, Total zero, TotalOf total_of, Finish finish) {
  const Blocks blocks(length);
  std::vector<Total> before(static_cast<size_t>(blocks.count()) + 1, zero);
  parallel_for(
      job, blocks.count() - 1,
      [&](int64_t block) {
        before[static_cast<size_t>(block) + 1] = total_of(blocks.begin(block), blocks.end(block));
      },
      stage(0, 0.4));
  for (size_t block = 1; block < before.size(); block++) before[block] += before[block - 1];
  parallel_for(
      job, blocks.count(),
      [&](int64_t block) {
        finish(blocks.begin(block), blocks.end(block), before[static_cast<size_t>(block)]);
      },
      stage(0.4, 1));
}

template <class T, class Out>
void cumsum(const context& job, span<const T> x, span<Out> out) {
  require(x.size() == out.size());
  const auto total_of = [&](int64_t begin, int64_t end) {
    return running_totals(x.data(), begin, end, [](int64_t, double) {});
  };
  scan(job, x.size(), -0.0, total_of, [&](int64_t begin, int64_t end, double before) {
    Out* to = out.data();
    running_totals(x.data(), begin, end,
                   [=](int64_t i, double total) { to[i] = static_cast<Out>(before + total); });
  });
}

// Totals wrap as unsigned, which is right up to the first real overflow. That one is caught.
template <class T>
void cumsum_64(const context& job, span<const T> x, span<T> out) {
  require(x.size() == out.size());
  const auto total_of = [&](int64_t begin, int64_t end) {
    uint64_t total = 0;
    for (int64_t i = begin; i < end; i++) total += static_cast<uint64_t>(x[i]);
    return total;
  };
  scan(job, x.size(), uint64_t{0}, total_of, [&](int64_t begin, int64_t end, uint64_t total) {
    bool overflows = false;
    for (int64_t i = begin; i < end; i++) {
      const auto term = static_cast<uint64_t>(x[i]);
      const uint64_t next = total + term;
      overflows |= std::is_signed_v<T> ? ((total ^ next) & (term ^ next)) >> 63 != 0 : next < total;
      out[i] = static_cast<T>(total = next);
    }
    if (overflows) job.fail("a running total does not fit in 64 bits", NODE_OPENMP_OUT_OF_RANGE);
  });
}

}  // namespace

void register_cumsum(KernelTable& table) {
  for_all_types([&](auto element) {
    using T = typename decltype(element)::type;
    if constexpr (std::is_integral_v<T> && sizeof(T) == 8) {
      table.add<T, cumsum_64<T>>("cumsum");
    } else {
      table.add<T, cumsum<T, std::conditional_t<std::is_same_v<T, float>, float, double>>>(
          "cumsum");
    }
  });
}

}  // namespace node_openmp::NODE_OPENMP_ISA
