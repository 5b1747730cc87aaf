#pragma once

namespace node_openmp {

// True when both the CPU and the OS support what that build of the kernels uses.
bool cpu_has_avx2();
bool cpu_has_avx512();

}  // namespace node_openmp
