#include "runtime/cpu_features.h"

#ifdef NODE_OPENMP_X86_64

#include <array>
#include <cstdint>

#ifdef _MSC_VER
#include <intrin.h>
#else
#include <cpuid.h>
#endif

namespace node_openmp {
namespace {

struct Registers {
  uint32_t eax = 0, ebx = 0, ecx = 0, edx = 0;
};

Registers cpuid(int leaf) {
  Registers read;
#ifdef _MSC_VER
  std::array<int, 4> words{};
  __cpuid(words.data(), 0);
  if (words[0] < leaf) return read;
  __cpuidex(words.data(), leaf, 0);
  read.ebx = static_cast<uint32_t>(words[1]);
  read.ecx = static_cast<uint32_t>(words[2]);
#else
  __get_cpuid_count(static_cast<unsigned>(leaf), 0, &read.eax, &read.ebx, &read.ecx, &read.edx);
#endif
  return read;
}

// The register files that the OS saves at a context switch.
uint32_t saved_state() {
#ifdef _MSC_VER
  return static_cast<uint32_t>(_xgetbv(0));
#else
  uint32_t low = 0;
  __asm__ volatile("xgetbv" : "=a"(low) : "c"(0) : "edx");
  return low;
#endif
}

bool has_all(uint32_t word, uint32_t bits) { return (word & bits) == bits; }

}  // namespace

bool cpu_has_avx2() {
  constexpr uint32_t kFmaPopcntOsxsaveAvx = 1U << 12 | 1U << 23 | 1U << 27 | 1U << 28;
  constexpr uint32_t kBmi1Avx2Bmi2 = 1U << 3 | 1U << 5 | 1U << 8;
  return has_all(cpuid(1).ecx, kFmaPopcntOsxsaveAvx) && has_all(cpuid(7).ebx, kBmi1Avx2Bmi2) &&
         has_all(saved_state(), 0x06);
}

bool cpu_has_avx512() {
  constexpr uint32_t kFDqCdBwVl = 1U << 16 | 1U << 17 | 1U << 28 | 1U << 30 | 1U << 31;
  return cpu_has_avx2() && has_all(cpuid(7).ebx, kFDqCdBwVl) && has_all(saved_state(), 0xE6);
}

}  // namespace node_openmp

#endif
