// Hand-written OpenMP: the streaming kernels at their best, and the loops of the TypeScript
// examples.
#include <cmath>
#include <map>

#include "serve.h"
#include "sum-above.cc"  // NOLINT(bugprone-suspicious-include)
#include "untuned.cc"    // NOLINT(bugprone-suspicious-include)
#ifdef __AVX512F__
#include <immintrin.h>
#endif

// Lengths are multiples of this. Several vectors of partial sums hide the latency of an add.
constexpr int kWidth = 32;

template <class Term>
static double total_of(int64_t length, Term term) {
  double total = 0;
#pragma omp parallel reduction(+ : total)
  {
    double parts[kWidth] = {};
#pragma omp for nowait
    for (int64_t i = 0; i < length; i += kWidth) {
#pragma omp simd
      for (int j = 0; j < kWidth; j++) parts[j] += term(i + j);
    }
    for (const double part : parts) total += part;
  }
  return total;
}

static double sum(const Race& race) {
  return total_of(race.arrays[0].size,
                  [x = race.arrays[0].as<double>()](int64_t i) { return x[i]; });
}

static double dot(const Race& race) {
  const double* x = race.arrays[0].as<double>();
  const double* y = race.arrays[1].as<double>();
  return total_of(race.arrays[0].size, [=](int64_t i) { return x[i] * y[i]; });
}

static double triad(const Race& race) {
  const double* x = race.arrays[0].as<double>();
  const double* y = race.arrays[1].as<double>();
  double* out = race.arrays[2].as<double>();
  const int64_t length = race.arrays[0].size;
#ifdef __AVX512F__
#pragma omp parallel for
  for (int64_t i = 0; i < length; i += 8)
    _mm512_stream_pd(out + i, _mm512_load_pd(x + i) + 3 * _mm512_load_pd(y + i));
#else
#pragma omp parallel for simd
  for (int64_t i = 0; i < length; i++) out[i] = x[i] + 3 * y[i];
#endif
  return 0;
}

static double above(const Race& race) {
  return sum_above({race.arrays[0].as<double>(), race.arrays[0].size}, 0.5);
}

static double roots(const Race& race) {
  const int64_t count = race.whole(0);
  double total = 0;
#pragma omp parallel for simd reduction(+ : total)
  for (int64_t i = 0; i < count; i++) total += std::sqrt(static_cast<double>(i));
  return total;
}

static double mandelbrot(const Race& race) {
  auto* pixels = race.arrays[0].as<uint8_t>();
  const int width = static_cast<int>(race.whole(0));
  const int height = static_cast<int>(race.whole(1));
#pragma omp parallel for schedule(dynamic)
  for (int row = 0; row < height; row++) {
    for (int column = 0; column < width; column++) {
      const double re = 3.0 * column / width - 2.1;
      const double im = 2.4 * row / height - 1.2;
      double x = 0;
      double y = 0;
      int steps = 0;
      for (; steps < 255 && x * x + y * y <= 4; steps++) {
        const double next = x * x - y * y + re;
        y = 2 * x * y + im;
        x = next;
      }
      pixels[row * width + column] = static_cast<uint8_t>(steps);
    }
  }
  return 0;
}

static double accelerations(const Race& race) {
  const double* bodies = race.arrays[0].as<double>();
  double* out = race.arrays[1].as<double>();
  const int64_t n = race.arrays[0].size / 4;
#pragma omp parallel for
  for (int64_t i = 0; i < n; i++) {
    double ax = 0;
    double ay = 0;
    double az = 0;
#pragma omp simd reduction(+ : ax, ay, az)
    for (int64_t j = 0; j < n; j++) {
      const double dx = bodies[j] - bodies[i];
      const double dy = bodies[n + j] - bodies[n + i];
      const double dz = bodies[2 * n + j] - bodies[2 * n + i];
      const double squared = dx * dx + dy * dy + dz * dz + 1e-3;
      const double pull = bodies[3 * n + j] / (squared * std::sqrt(squared));
      ax += pull * dx;
      ay += pull * dy;
      az += pull * dz;
    }
    out[i] = ax;
    out[n + i] = ay;
    out[2 * n + i] = az;
  }
  return 0;
}

// glibc's vector forms, which the TypeScript kernels get too.
#if defined(__GLIBC__) && defined(__x86_64__) && !defined(__clang__)
extern "C" {
__attribute__((simd("notinbranch"))) double exp(double) noexcept;
__attribute__((simd("notinbranch"))) double log(double) noexcept;
}
#endif

static double normal(double x) {
  const double t = 1 / (1 + 0.2316419 * std::abs(x));
  const double series =
      t *
      (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
  const double tail = 0.3989422804014327 * std::exp(-0.5 * x * x) * series;
  return x > 0 ? 1 - tail : tail;
}

static double call_prices(const Race& race) {
  const double* spot = race.arrays[0].as<double>();
  const double* strike = race.arrays[1].as<double>();
  const double* years = race.arrays[2].as<double>();
  double* out = race.arrays[3].as<double>();
  const double rate = race.numbers[0];
  const double volatility = race.numbers[1];
#pragma omp parallel for
  for (int64_t i = 0; i < race.arrays[3].size; i++) {
    const double spread = volatility * std::sqrt(years[i]);
    const double d = (std::log(spot[i] / strike[i]) + rate * years[i]) / spread + 0.5 * spread;
    out[i] = spot[i] * normal(d) - strike[i] * std::exp(-rate * years[i]) * normal(d - spread);
  }
  return 0;
}

static double blur(const Race& race) {
  const float* image = race.arrays[0].as<float>();
  float* out = race.arrays[1].as<float>();
  const int64_t width = race.whole(0);
  const int64_t height = race.whole(1);
  const auto across = [image](int64_t at) {
    return image[at - 1] + 2.0 * image[at] + image[at + 1];
  };
#pragma omp parallel for
  for (int64_t y = 1; y < height - 1; y++) {
    for (int64_t at = y * width + 1; at < (y + 1) * width - 1; at++) {
      out[at] = static_cast<float>((across(at - width) + 2 * across(at) + across(at + width)) / 16);
    }
  }
  return 0;
}

static double move_centres(const Race& race) {
  const double* points = race.arrays[0].as<double>();
  const double* centres = race.arrays[1].as<double>();
  const int64_t dims = race.whole(0);
  const int64_t k = race.arrays[1].size / dims;
  std::vector<double> memory(static_cast<size_t>(k * dims + k));
  double* sums = memory.data();
#pragma omp parallel for reduction(+ : sums[ : k * dims + k])
  for (int64_t point = 0; point < race.arrays[0].size; point += dims) {
    int64_t nearest = 0;
    double least = HUGE_VAL;
    for (int64_t centre = 0; centre < k; centre++) {
      double distance = 0;
      for (int64_t d = 0; d < dims; d++) {
        const double gap = points[point + d] - centres[centre * dims + d];
        distance += gap * gap;
      }
      if (distance < least) {
        least = distance;
        nearest = centre;
      }
    }
    sums[k * dims + nearest]++;
    for (int64_t d = 0; d < dims; d++) sums[nearest * dims + d] += points[point + d];
  }
  for (int64_t i = 0; i < k * dims; i++)
    race.arrays[2].as<double>()[i] = sums[i] / sums[k * dims + i / dims];
  return 0;
}

Entry find_entry(const std::string& kernel) {
  std::map<std::string, Entry> entries = {{"sum", {Answer::kNumber, sum}},
                                          {"dot", {Answer::kNumber, dot}},
                                          {"triad", {Answer::kLastArray, triad}},
                                          {"sum_above", {Answer::kNumber, above}},
                                          {"sumOfRoots", {Answer::kNumber, roots}},
                                          {"mandelbrot", {Answer::kLastArray, mandelbrot}},
                                          {"accelerations", {Answer::kLastArray, accelerations}},
                                          {"callPrices", {Answer::kLastArray, call_prices}},
                                          {"blur", {Answer::kLastArray, blur}},
                                          {"moveCentres", {Answer::kLastArray, move_centres}},
                                          {"rowHashes", {Answer::kLastArray, row_hashes}},
                                          {"coprimes", {Answer::kNumber, coprimes}},
                                          {"digitSums", {Answer::kNumber, digit_sums}},
                                          {"edges", {Answer::kLastArray, edges}},
                                          {"locate", {Answer::kLastArray, locate}},
                                          {"vignette", {Answer::kLastArray, vignette}},
                                          {"integerDots", {Answer::kLastArray, integer_dots}}};
  return entries[kernel];
}
