// Explicit diffusion with fixed borders. A tile is copied out with a margin and taken through many
// steps while it is in cache. The margin goes stale by one cell a step, so tiles need no exchange.
#include "kernels/map.h"

namespace node_openmp::NODE_OPENMP_ISA {
namespace {

// A run of cells along one axis.
struct Extent {
  int64_t begin;
  int64_t end;

  int64_t size() const { return end - begin; }
  Extent widened(int64_t margin, int64_t low, int64_t high) const {
    return {std::max(begin - margin, low), std::min(end + margin, high)};
  }
};

template <class T, int Dimensions>
class Diffusion {
 public:
  static constexpr int64_t kMostSteps = Dimensions == 1 ? 64 : 16;

  Diffusion(int64_t rows, int64_t columns, T alpha)
      : rows_(rows), columns_(columns), alpha_(alpha) {}

  int64_t tiles() const { return divide_up(rows_, kRows) * divide_up(columns_, kColumns); }

  void advance_tile(int64_t tile, int64_t steps, const T* from, T* to) const {
    const int64_t across = divide_up(columns_, kColumns);
    const int64_t top = tile / across * kRows;
    const int64_t left = tile % across * kColumns;
    const Extent rows{top, std::min(top + kRows, rows_)};
    const Extent columns{left, std::min(left + kColumns, columns_)};
    const Extent all_rows = rows.widened(steps, 0, rows_);
    const Extent all_columns = columns.widened(steps, 0, columns_);

    // Each step writes its rows one slot before those it reads, so one buffer is enough.
    const int64_t stride = round_up(all_columns.size(), kLanes) + kLanes;
    T* const buffer =
        thread_scratch_of<T>((all_rows.size() + steps + 1) * stride + kLanes) + kLanes;
    const auto line = [&](int64_t step, int64_t row) {
      return buffer + (row - all_rows.begin + steps - step) * stride;
    };
    const auto edge = static_cast<size_t>(all_columns.size());

    // Steps follow each other down the tile, a row apart, so that what they share stays in L1.
    for (int64_t front = all_rows.begin; front < all_rows.end + steps; front++) {
      if (front < all_rows.end) {
        const T* source = from + front * columns_ + all_columns.begin;
        for (int64_t i = 0; front + 2 < all_rows.end && i < all_columns.size(); i += 64 / sizeof(T))
          prefetch(source + 2 * columns_ + i);
        std::fill(std::copy_n(source, edge, line(0, front)), line(0, front) + stride, T{0});
      }
      for (int64_t step = 1; step <= steps; step++) {
        const int64_t row = front - step;
        const Extent live = rows.widened(steps - step, 0, rows_);
        if (row < live.begin || row >= live.end) continue;
        const T* old = line(step - 1, row);
        T* next = line(step, row);
        if (Dimensions == 2 && (row == 0 || row == rows_ - 1)) {
          std::copy_n(old, stride, next);
        } else {
          advance_line(old, stride, next, all_columns.size());
        }
        if (step == steps)
          std::copy_n(next + (columns.begin - all_columns.begin), columns.size(),
                      to + row * columns_ + columns.begin);
      }
    }
  }

 private:
  static constexpr int64_t kLanes = Vec<T>::kLanes;
  static constexpr int64_t kRows = 256;
  static constexpr int64_t kColumns = (Dimensions == 1 ? 8192 : 2048) / sizeof(T) - 2 * kMostSteps;

  // The end cells keep their values. Each is the grid's border, or stale and no longer needed.
  void advance_line(const T* old, int64_t stride, T* next, int64_t length) const {
    using V = Vec<T>;
    const V alpha = V::broadcast(alpha_);
    const V weight = V::broadcast(2 * Dimensions);
    for (int64_t i = 0; i < length; i += kLanes) {
      const V centre = V::load(old + i);
      V around = V::load(old + i - 1) + V::load(old + i + 1);
      if constexpr (Dimensions == 2)
        around = around + V::load(old + i - stride) + V::load(old + i + stride);
      (centre + alpha * (around - weight * centre)).store(next + i);
    }
    next[0] = old[0];
    next[length - 1] = old[length - 1];
  }

  int64_t rows_;
  int64_t columns_;
  T alpha_;
};

template <class T, int Dimensions>
void heat(const context& job, span<const T> grid, span<T> out, int64_t rows, int64_t columns,
          int64_t steps, double alpha) {
  require(holds(grid, rows, columns, columns) && out.size() == grid.size() && steps >= 0);
  const Diffusion<T, Dimensions> diffusion(rows, columns, static_cast<T>(alpha));
  const int64_t passes = grid.empty() ? 0 : divide_up(steps, diffusion.kMostSteps);
  if (passes == 0) return copy(job, grid, out);

  // Passes alternate between two grids, and the last writes `out`.
  const bool in_place = grid.data() == out.data();
  const Scratch<T> other(passes > 1 || in_place ? grid.size() : 0);
  const T* from = grid.data();
  if (in_place && passes % 2 == 1) {
    copy_quietly(job, from, grid.size(), other.data());
    from = other.data();
  }
  for (int64_t pass = 0; pass < passes && !job.cancelled(); pass++) {
    T* to = (passes - pass) % 2 == 1 ? out.data() : other.data();
    const int64_t count = steps / passes + (pass < steps % passes ? 1 : 0);
    const auto share = [passes](int64_t done) {
      return static_cast<double>(done) / static_cast<double>(passes);
    };
    parallel_for(
        job, diffusion.tiles(),
        [&](int64_t tile) { diffusion.advance_tile(tile, count, from, to); },
        stage(share(pass), share(pass + 1)));
    from = to;
  }
}

}  // namespace

void register_heat(KernelTable& table) {
  for_float_types([&](auto element) {
    using T = typename decltype(element)::type;
    table.add<T, heat<T, 1>>("heat1");
    table.add<T, heat<T, 2>>("heat2");
  });
}

}  // namespace node_openmp::NODE_OPENMP_ISA
