#pragma once

#include <system_error>
#include <vector>

namespace node_openmp::os {

// CPU ids in rising order. On Windows an id is 64 × the processor group + the number within it.
using CpuSet = std::vector<int>;

#if defined(__linux__) || defined(_WIN32)
inline constexpr bool kCanPin = true;
#else
inline constexpr bool kCanPin = false;
#endif

// The CPUs that the OS lets the calling thread use.
CpuSet this_thread_cpus();

// The CPU that runs the calling thread now, or -1.
int this_cpu();

std::error_code pin_this_thread(const CpuSet& cpus);

}  // namespace node_openmp::os
