// The rows nearest to each query. Scores are made a tile at a time, and only those that might
// count go on to the query's heap. Its order is total, so the threads' timing changes nothing.
#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <limits>
#include <mutex>
#include <vector>

#include "kernels/matrix.h"

namespace node_openmp::NODE_OPENMP_ISA {
namespace {

// As in lib/kernels/search.ts.
enum Metric : uint8_t { kDot, kCosine, kL2 };

constexpr int64_t kTileHeight = 384;
constexpr int64_t kTileQueries = 64;
// Fewer queries than this leave too many lanes of a matrix product empty.
constexpr int64_t kFewQueries = 8;
constexpr int64_t kMostGroupBytes = int64_t{8} << 20;

// The best k so far, with the worst on top. It lives in the result, which JS has not seen yet.
template <class T>
class Heap {
 public:
  Heap(T* scores, uint32_t* indices, int64_t size)
      : scores_(scores), indices_(indices), size_(size) {}

  // NaN is the worst score, and this the worst index.
  void clear() const {
    std::fill_n(scores_, size_, std::numeric_limits<T>::quiet_NaN());
    std::fill_n(indices_, size_, UINT32_MAX);
  }

  T worst() const { return scores_[0]; }

  void offer(T score, uint32_t index) const {
    if (beats({score, index}, at(0))) sink({score, index}, size_);
  }

  void sort_best_first() const {
    for (int64_t size = size_ - 1; size > 0; size--) {
      const Entry last = at(size);
      put(size, at(0));
      sink(last, size);
    }
  }

 private:
  struct Entry {
    T score;
    uint32_t index;
  };

  static bool beats(Entry a, Entry b) {
    if (a.score > b.score || a.score < b.score) return a.score > b.score;
    return std::isnan(a.score) == std::isnan(b.score) ? a.index < b.index : std::isnan(b.score);
  }

  Entry at(int64_t i) const { return {scores_[i], indices_[i]}; }
  void put(int64_t i, Entry entry) const {
    scores_[i] = entry.score;
    indices_[i] = entry.index;
  }

  void sink(Entry entry, int64_t size) const {
    int64_t hole = 0;
    for (int64_t child = 1; child < size; hole = child, child = 2 * child + 1) {
      if (child + 1 < size && beats(at(child), at(child + 1))) child++;
      if (!beats(entry, at(child))) break;
      put(hole, at(child));
    }
    put(hole, entry);
  }

  T* scores_;
  uint32_t* indices_;
  int64_t size_;
};

// 1 / the length of a vector, and 0 for a zero vector. Negative if its squares have overflowed or
// lost their bits.
template <class T>
T inverse_length(T squares, const T* vector, int64_t length) {
  using Limits = std::numeric_limits<T>;
  if (!(squares < Limits::min() / Limits::epsilon() || squares > Limits::max()))
    return 1 / std::sqrt(squares);
  return std::all_of(vector, vector + length, [](T element) { return element == 0; }) ? 0 : -1;
}

// For vectors whose inverse_length is negative.
template <class T>
NODE_OPENMP_COLD T scaled_cosine(const T* x, const T* y, int64_t length) {
  const auto largest = [length](const T* vector) {
    double most = 0;
    for (int64_t i = 0; i < length; i++) {
      if (std::isnan(vector[i])) return double{vector[i]};
      most = std::max<double>(most, std::abs(vector[i]));
    }
    return most;
  };
  const double x_unit = largest(x);
  const double y_unit = largest(y);
  if (x_unit == 0 || y_unit == 0) return static_cast<T>(x_unit * y_unit);
  double product = 0;
  double x_squares = 0;
  double y_squares = 0;
  for (int64_t i = 0; i < length; i++) {
    const double a = x[i] / x_unit;
    const double b = y[i] / y_unit;
    product += a * b;
    x_squares += a * a;
    y_squares += b * b;
  }
  return static_cast<T>(product / std::sqrt(x_squares * y_squares));
}

// Inside, a higher score is always better: L2 is the negated squared distance.
template <class T>
class Search {
 public:
  Search(const context& job, Matrix<const T> rows, int64_t count, int64_t k, Metric metric,
         bool uses_products)
      : job_(job),
        rows_(rows),
        count_(count),
        dims_(rows.row_stride),
        k_(k),
        metric_(metric),
        uses_products_(uses_products) {}

  void run(Matrix<const T> queries, int64_t size, T* scores, uint32_t* indices, Loop loop) {
    queries_ = queries;
    scores_ = scores;
    indices_ = indices;
    const Scratch<T> by_dimension(uses_products_ ? dims_ * size : 0);
    columns_ = {by_dimension.data(), size};
    bars_ = std::vector<std::atomic<T>>(static_cast<size_t>(size));
    scales_.assign(static_cast<size_t>(size), 1);
    parallel_for(job_, size, [&](int64_t query) { prepare(query); }, stage(0, 0));

    const int64_t down = divide_up(count_, kTileHeight);
    const auto do_tile = [&](int64_t tile) {
      const int64_t first = tile / down * kTileQueries;
      const int64_t top = tile % down * kTileHeight;
      const int64_t width = std::min(kTileQueries, size - first);
      const int64_t height = std::min(kTileHeight, count_ - top);
      uses_products_ ? score_by_product(top, height, first, width)
                     : score_by_rows(top, height, first, width);
    };
    parallel_for(job_, down * divide_up(size, kTileQueries), do_tile, loop);
    parallel_for(job_, size, [&](int64_t query) { conclude(query); }, stage(0, 0));
  }

 private:
  Heap<T> heap(int64_t query) const { return {scores_ + query * k_, indices_ + query * k_, k_}; }

  void prepare(int64_t query) {
    heap(query).clear();
    bars_[static_cast<size_t>(query)] = heap(query).worst();
    T squares = 0;
    dot_each_row(queries_.from(query, 0), 1, &queries_(query, 0), dims_, &squares);
    if (metric_ == kCosine)
      scales_[static_cast<size_t>(query)] = inverse_length(squares, &queries_(query, 0), dims_);
    for (int64_t i = 0; uses_products_ && i < dims_; i++) columns_(i, query) = queries_(query, i);
  }

  void conclude(int64_t query) const {
    heap(query).sort_best_first();
    for (int64_t i = query * k_; metric_ == kL2 && i < (query + 1) * k_; i++)
      scores_[i] = std::sqrt(std::abs(scores_[i]));
  }

  T bar(int64_t query) const {
    return bars_[static_cast<size_t>(query)].load(std::memory_order_relaxed);
  }

  // Returns the score that a row must now reach.
  T offer(int64_t query, int64_t row, T score) {
    const std::lock_guard<std::mutex> guard(mutexes_[static_cast<size_t>(query) % mutexes_.size()]);
    heap(query).offer(score, static_cast<uint32_t>(row));
    bars_[static_cast<size_t>(query)].store(heap(query).worst(), std::memory_order_relaxed);
    return heap(query).worst();
  }

  void score_by_rows(int64_t top, int64_t height, int64_t first, int64_t width) {
    T totals[kTileHeight] = {};
    T squares[kTileHeight] = {};
    const Matrix<const T> rows = rows_.from(top, 0);
    for (int64_t query = first; query < first + width; query++) {
      const T* x = &queries_(query, 0);
      if (metric_ == kCosine) {
        dot_each_row<Term::kProduct, true>(rows, height, x, dims_, totals, squares);
      } else if (metric_ == kL2) {
        dot_each_row<Term::kSquaredGap>(rows, height, x, dims_, totals);
      } else {
        dot_each_row(rows, height, x, dims_, totals);
      }
      T needed = bar(query);
      for (int64_t row = 0; row < height; row++) {
        T score = metric_ == kL2 ? -totals[row] : totals[row];
        if (metric_ == kCosine) {
          const T scale = inverse_length(squares[row], &rows(row, 0), dims_);
          const T query_scale = scales_[static_cast<size_t>(query)];
          score = scale < 0 || query_scale < 0 ? scaled_cosine(&rows(row, 0), x, dims_)
                                               : score * scale * query_scale;
        }
        if (!(score < needed)) needed = offer(query, top + row, score);
      }
    }
  }

  void score_by_product(int64_t top, int64_t height, int64_t first, int64_t width) {
    const Scratch<T> memory(height * kTileQueries);
    const Matrix<T> totals{memory.data(), kTileQueries};
    const Product<T> product = {height,
                                width,
                                dims_,
                                metric_ == kL2 ? T{-1} : T{1},
                                rows_.from(top, 0),
                                columns_.from(0, first),
                                0,
                                totals};
    metric_ == kL2 ? multiply<T, Term::kSquaredGap>(job_, product) : multiply<T>(job_, product);
    if (job_.cancelled()) return;

    T needed[kTileQueries];
    for (int64_t i = 0; i < width; i++) needed[i] = bar(first + i);
    const T* scales = scales_.data() + first;
    const bool all_scaled = std::none_of(scales, scales + width, [](T scale) { return scale < 0; });
    for (int64_t row = 0; row < height; row++) {
      T* scores = &totals(row, 0);
      if (metric_ == kCosine) {
        T squares = 0;
        dot_each_row(rows_.from(top + row, 0), 1, &rows_(top + row, 0), dims_, &squares);
        const T scale = inverse_length(squares, &rows_(top + row, 0), dims_);
        for (int64_t i = 0; i < width; i++) scores[i] = scores[i] * scale * scales[i];
        for (int64_t i = 0; (scale < 0 || !all_scaled) && i < width; i++) {
          if (scale < 0 || scales[i] < 0)
            scores[i] = scaled_cosine(&rows_(top + row, 0), &queries_(first + i, 0), dims_);
        }
      }
      int short_of_it = 0;
      for (int64_t i = 0; i < width; i++) short_of_it += scores[i] < needed[i] ? 1 : 0;
      for (int64_t i = 0; short_of_it < width && i < width; i++) {
        if (!(scores[i] < needed[i])) needed[i] = offer(first + i, top + row, scores[i]);
      }
    }
  }

  const context& job_;
  const Matrix<const T> rows_;
  const int64_t count_;
  const int64_t dims_;
  const int64_t k_;
  const Metric metric_;
  const bool uses_products_;
  // Of the group of queries that is being run.
  Matrix<const T> queries_{};
  Matrix<T> columns_{};
  T* scores_ = nullptr;
  uint32_t* indices_ = nullptr;
  std::vector<std::atomic<T>> bars_;
  std::vector<T> scales_;
  std::array<std::mutex, kTileQueries> mutexes_;
};

template <class T>
void top_k(const context& job, span<const T> matrix, span<const T> queries, int64_t dims, int64_t k,
           uint8_t metric, span<T> scores, span<uint32_t> indices) {
  require(dims > 0 && metric <= kL2 && k >= 0 && k <= matrix.size() / dims &&
          matrix.size() / dims <= UINT32_MAX);
  const int64_t count = queries.size() / dims;
  require(holds(scores, count, k, k) && holds(indices, count, k, k));
  if (k == 0) return;
  const int64_t affordable = kMostGroupBytes / (dims * static_cast<int64_t>(sizeof(T)));
  const bool uses_products = std::min(count, affordable) >= kFewQueries;
  const int64_t group = uses_products ? std::min<int64_t>(affordable, 4096) : 4096;

  Search<T> search(job, {matrix.data(), dims}, matrix.size() / dims, k, static_cast<Metric>(metric),
                   uses_products);
  for (int64_t first = 0; first < count && !job.cancelled(); first += group) {
    const int64_t size = std::min(group, count - first);
    const auto share = [count](int64_t done) {
      return static_cast<double>(done) / static_cast<double>(count);
    };
    search.run({&queries[first * dims], dims}, size, &scores[first * k], &indices[first * k],
               stage(share(first), share(first + size)));
  }
}

}  // namespace

void register_top_k(KernelTable& table) {
  for_float_types([&](auto element) {
    using T = typename decltype(element)::type;
    table.add<T, top_k<T>>("topK");
  });
}

}  // namespace node_openmp::NODE_OPENMP_ISA
