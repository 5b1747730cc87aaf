// The loops of untuned.omp.ts in plain C++, with the narrowest integers that will do.
#include <algorithm>
#include <cstdlib>

#include "serve.h"

static int int_at(const Race& race, size_t index) { return static_cast<int>(race.numbers[index]); }

static double row_hashes(const Race& race) {
  const auto* data = race.arrays[0].as<uint8_t>();
  auto* out = race.arrays[1].as<int>();
  const int size = int_at(race, 0);
#pragma omp parallel for
  for (int64_t row = 0; row < race.arrays[1].size; row++) {
    int64_t hash = 7;
    for (int j = 0; j < size; j++) hash = (hash * 31 + data[row * size + j]) % 1000000007;
    out[row] = static_cast<int>(hash);
  }
  return 0;
}

static int gcd(int a, int b) { return b == 0 ? a : gcd(b, a % b); }

static double coprimes(const Race& race) {
  const int n = int_at(race, 0);
  int count = 0;
#pragma omp parallel for reduction(+ : count)
  for (int i = 0; i < n; i++)
    for (int j = 1; j < n; j++) count += gcd(i, j) == 1 ? 1 : 0;
  return count;
}

static double digit_sums(const Race& race) {
  const int n = int_at(race, 0);
  int64_t total = 0;
#pragma omp parallel for reduction(+ : total)
  for (int i = 0; i < n; i++)
    for (int rest = i; rest > 0; rest /= 10) total += rest % 10;
  return static_cast<double>(total);
}

static double edges(const Race& race) {
  const auto* image = race.arrays[0].as<uint8_t>();
  auto* out = race.arrays[1].as<uint8_t>();
  const int w = int_at(race, 0);
  const int h = int_at(race, 1);
#pragma omp parallel for
  for (int y = 0; y < h; y++) {
    for (int x = 0; x < w; x++) {
      const int across =
          image[y * w + std::clamp(x + 1, 0, w - 1)] - image[y * w + std::clamp(x - 1, 0, w - 1)];
      const int down =
          image[std::clamp(y + 1, 0, h - 1) * w + x] - image[std::clamp(y - 1, 0, h - 1) * w + x];
      out[y * w + x] = static_cast<uint8_t>(std::clamp(std::abs(across) + std::abs(down), 0, 255));
    }
  }
  return 0;
}

static double locate(const Race& race) {
  const auto* sorted = race.arrays[0].as<double>();
  const auto* keys = race.arrays[1].as<double>();
  auto* out = race.arrays[2].as<int>();
#pragma omp parallel for
  for (int64_t i = 0; i < race.arrays[1].size; i++)
    out[i] =
        static_cast<int>(std::lower_bound(sorted, sorted + race.arrays[0].size, keys[i]) - sorted);
  return 0;
}

static double vignette(const Race& race) {
  const auto* image = race.arrays[0].as<float>();
  auto* out = race.arrays[1].as<float>();
  const int w = int_at(race, 0);
  const int h = int_at(race, 1);
#pragma omp parallel for
  for (int i = 0; i < w * h; i++) {
    const int y = i / w;
    const double dx = i % w - w / 2.0;
    const double dy = y - h / 2.0;
    out[i] = static_cast<float>(image[i] * (1 - (dx * dx + dy * dy) / (w * w + h * h)));
  }
  return 0;
}

static double integer_dots(const Race& race) {
  const auto* a = race.arrays[0].as<int>();
  auto* out = race.arrays[1].as<int>();
  const int n = int_at(race, 0);
#pragma omp parallel for
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      int sum = 0;
      for (int k = 0; k < n; k++) sum += a[i * n + k] * a[j * n + k];
      out[i * n + j] = sum;
    }
  }
  return 0;
}
