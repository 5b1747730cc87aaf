#pragma once

#include <string>
#include <vector>

#include "node_openmp.h"

namespace node_openmp {

// The kernels of a library built against node_openmp.h, in source order. Throws Failure.
std::vector<const node_openmp_kernel*> load_kernels(const std::string& path);

}  // namespace node_openmp
