// Polynomial coefficients, worked out by the compiler. The lowest power comes first.
#pragma once

#include <array>
#include <cstddef>

namespace node_openmp {

using Series = std::array<double, 14>;

// 1/first!, then every `step`-th inverse factorial, each `sign` times the sign before.
constexpr Series inverse_factorials(int first, int step, int sign) {
  Series terms{};
  double factorial = 1;
  int n = 1;
  for (double& term : terms) {
    while (n < first) factorial *= ++n;
    term = 1 / factorial;
    factorial *= sign;
    first += step;
  }
  return terms;
}

// The Chebyshev polynomial of that degree, stretched over [low, high].
constexpr Series chebyshev(size_t degree, double low, double high) {
  const double slope = 2 / (high - low);
  const double start = -1 - slope * low;
  Series older{start, slope};
  Series current{1};
  for (size_t n = 0; n < degree; n++) {
    Series next{};
    for (size_t i = 0; i < next.size(); i++) {
      next[i] = 2 * (start * current[i] + (i > 0 ? slope * current[i - 1] : 0)) - older[i];
    }
    older = current;
    current = next;
  }
  return current;
}

// Trades each high power for lower ones, which costs least on [low, high] (Lanczos's
// economisation).
template <size_t Terms>
constexpr std::array<double, Terms> shortened(Series series, double low, double high) {
  for (size_t degree = series.size() - 1; degree >= Terms; degree--) {
    const Series wave = chebyshev(degree, low, high);
    const double multiple = series[degree] / wave[degree];
    for (size_t i = 0; i < degree; i++) series[i] -= multiple * wave[i];
  }
  std::array<double, Terms> kept{};
  for (size_t i = 0; i < Terms; i++) kept[i] = series[i];
  return kept;
}

}  // namespace node_openmp
