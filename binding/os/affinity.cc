#include "os/affinity.h"

#include <cerrno>
#include <climits>
#include <numeric>
#include <thread>

#ifdef __linux__
#include <sched.h>
#elif defined(_WIN32)
#include <windows.h>
#endif

namespace node_openmp::os {
namespace {

#ifdef _WIN32
using Word = KAFFINITY;
#else
using Word = unsigned long;
#endif
[[maybe_unused]] constexpr int kWordBits = sizeof(Word) * CHAR_BIT;

CpuSet every_cpu() {
  CpuSet cpus(std::thread::hardware_concurrency());
  std::iota(cpus.begin(), cpus.end(), 0);
  return cpus;
}

[[maybe_unused]] void append_cpus(CpuSet& cpus, Word mask, int first_id) {
  for (int bit = 0; bit < kWordBits; bit++) {
    if (((mask >> bit) & 1U) != 0) cpus.push_back(first_id + bit);
  }
}

}  // namespace

#ifdef __linux__

CpuSet this_thread_cpus() {
  // cpu_set_t ends at 1024 CPUs, and the kernel refuses a mask smaller than its own.
  for (size_t words = 16; words <= 1024; words *= 2) {
    std::vector<Word> mask(words);
    if (sched_getaffinity(0, words * sizeof(Word), reinterpret_cast<cpu_set_t*>(mask.data())) !=
        0) {
      continue;
    }
    CpuSet cpus;
    for (size_t i = 0; i < words; i++) append_cpus(cpus, mask[i], static_cast<int>(i) * kWordBits);
    return cpus;
  }
  return every_cpu();
}

int this_cpu() { return sched_getcpu(); }

std::error_code pin_this_thread(const CpuSet& cpus) {
  std::vector<Word> mask(1);
  for (const int cpu : cpus) {
    const auto word = static_cast<size_t>(cpu / kWordBits);
    if (word >= mask.size()) mask.resize(word + 1);
    mask[word] |= Word{1} << (cpu % kWordBits);
  }
  const auto* set = reinterpret_cast<const cpu_set_t*>(mask.data());
  if (sched_setaffinity(0, mask.size() * sizeof(Word), set) == 0) return {};
  return {errno, std::generic_category()};
}

#elif defined(_WIN32)

CpuSet this_thread_cpus() {
  GROUP_AFFINITY affinity{};
  if (GetThreadGroupAffinity(GetCurrentThread(), &affinity) == 0) return every_cpu();
  CpuSet cpus;
  append_cpus(cpus, affinity.Mask, affinity.Group * 64);
  return cpus;
}

int this_cpu() {
  PROCESSOR_NUMBER number{};
  GetCurrentProcessorNumberEx(&number);
  return number.Group * 64 + number.Number;
}

// A thread lives in one processor group, so a set that spans several is cut to its first.
std::error_code pin_this_thread(const CpuSet& cpus) {
  GROUP_AFFINITY affinity{};
  affinity.Group = static_cast<WORD>(cpus.empty() ? 0 : cpus.front() / 64);
  for (const int cpu : cpus) {
    if (cpu / 64 == affinity.Group) affinity.Mask |= Word{1} << (cpu % 64);
  }
  if (SetThreadGroupAffinity(GetCurrentThread(), &affinity, nullptr) != 0) return {};
  return {static_cast<int>(GetLastError()), std::system_category()};
}

#else

CpuSet this_thread_cpus() { return every_cpu(); }

int this_cpu() { return -1; }

std::error_code pin_this_thread(const CpuSet& /*cpus*/) {
  return std::make_error_code(std::errc::not_supported);
}

#endif

}  // namespace node_openmp::os
