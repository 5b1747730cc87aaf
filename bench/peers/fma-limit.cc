// How fast this machine can do the multiply-adds of a matrix product, with nothing to load.
#include "serve.h"

#ifdef __AVX512F__
constexpr int kVectorBytes = 64;
#elif defined(__AVX__)
constexpr int kVectorBytes = 32;
#else
constexpr int kVectorBytes = 16;
#endif

using Vector = double __attribute__((vector_size(kVectorBytes)));

static double multiply_add(const Race& race) {
  constexpr int kChains = 12;
  const int64_t lanes = kVectorBytes / race.arrays[0].element_bytes;
  const int64_t steps = race.whole(0) * race.whole(1) * race.whole(2) / lanes / kChains;
  const Vector factor = Vector{} + 1 / race.numbers[0];
  double total = 0;
#pragma omp parallel reduction(+ : total)
  {
    Vector chains[kChains];
    for (int i = 0; i < kChains; i++) chains[i] = factor + static_cast<double>(i);
#pragma omp for nowait
    for (int64_t step = 0; step < steps; step++) {
      for (Vector& chain : chains) chain = chain * factor + factor;
    }
    for (const Vector& chain : chains) total += chain[0];
  }
  return total;
}

Entry find_entry(const std::string& kernel) {
  return kernel == "gemm" ? Entry{Answer::kNone, multiply_add} : Entry{};
}
