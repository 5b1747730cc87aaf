// A matrix in compressed sparse rows times a vector. Indices are checked as they are used.
#include <string>

#include "kernels/map.h"

namespace node_openmp::NODE_OPENMP_ISA {
namespace {

template <class Index>
void refuse(const context& job, const char* name, uint64_t position, Index value,
            const std::string& rule) {
  const std::string message = std::string(name) + "[" + std::to_string(position) + "] must be " +
                              rule + "; got " +
                              std::to_string(static_cast<std::make_signed_t<Index>>(value));
  job.fail(message.c_str(), NODE_OPENMP_OUT_OF_RANGE);
}

constexpr uint64_t kGroup = 4;
// How far ahead the matrix is fetched, in entries.
constexpr uint64_t kAhead = 128;

// Adds kGroup terms in order. False, with none added, if one has a bad index.
template <class T, class Index>
bool add_group(double& total, const T* weights, const Index* indices, const T* x, uint64_t width) {
  Index columns[kGroup];
  for (uint64_t i = 0; i < kGroup; i++) {
    columns[i] = read_once(indices[i]);
    if (columns[i] >= width) return false;
  }
  for (uint64_t i = 0; i < kGroup; i++) total += double{weights[i]} * x[columns[i]];
  return true;
}

// Signed indices arrive as unsigned, so a negative one is too large. With `protects_out`, nothing
// is written to `out` until every index has passed.
template <class T, class Index>
void spmv(const context& job, span<const Index> starts, span<const Index> columns,
          span<const T> values, span<const T> x, span<T> out, bool protects_out) {
  const int64_t rows = out.size();
  require(starts.size() == rows + 1 && columns.size() == values.size());
  const Scratch<T> draft(protects_out ? rows : 0);
  T* const results = protects_out ? draft.data() : out.data();
  const int64_t height = std::max<int64_t>(1, rows / (1 + (rows + values.size()) / 131072));

  const auto multiply_rows = [=, &job](int64_t part) {
    const auto count = static_cast<uint64_t>(values.size());
    const auto width = static_cast<uint64_t>(x.size());
    const Index* const indices = columns.data();
    const T* const weights = values.data();
    const T* const vector = x.data();
    const int64_t bottom = std::min(rows, (part + 1) * height);
    uint64_t at = read_once(starts[part * height]);
    for (int64_t row = part * height; row < bottom; row++) {
      const Index end = read_once(starts[row + 1]);
      if (end < at || end > count) {
        const bool is_first = at > count;
        return refuse(
            job, "rowPtr", static_cast<uint64_t>(row) + (is_first ? 0 : 1),
            is_first ? static_cast<Index>(at) : end,
            "from the entry before it to " + std::to_string(count) + ", the length of values");
      }
      double total = 0;
      for (;; at += kGroup) {
        prefetch<true>(weights + at + kAhead);
        prefetch<true>(indices + at + kAhead);
        if (at + kGroup > end || !add_group(total, weights + at, indices + at, vector, width))
          break;
      }
      for (; at < end; at++) {
        const Index column = read_once(indices[at]);
        if (column >= width)
          return refuse(job, "cols", at, column,
                        "an index into x, which has length " + std::to_string(width));
        total += double{weights[at]} * vector[column];
      }
      results[row] = static_cast<T>(total);
    }
  };
  parallel_for(job, divide_up(rows, height), multiply_rows, {Split::kOnDemand});
  copy_quietly(job, results, rows, out.data());
}

}  // namespace

void register_sparse(KernelTable& table) {
  for_float_types([&](auto element) {
    using T = typename decltype(element)::type;
    table.add<T, spmv<T, uint32_t>>("spmv32");
    table.add<T, spmv<T, uint64_t>>("spmv64");
  });
}

}  // namespace node_openmp::NODE_OPENMP_ISA
