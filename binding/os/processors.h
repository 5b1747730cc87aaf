#pragma once

#include <vector>

#include "os/affinity.h"

namespace node_openmp::os {

// Lists that the OS does not give stay empty. Linux gives none here: TypeScript reads /sys.
struct Processors {
  std::vector<CpuSet> sockets;
  std::vector<CpuSet> numa_domains;
  std::vector<CpuSet> last_level_caches;
  std::vector<CpuSet> cores;
  CpuSet allowed;
};

Processors describe_processors();

}  // namespace node_openmp::os
