#pragma once

#include "runtime/registry.h"

namespace node_openmp {

// Adds the kernel behind probe(), whose records lib/team/probe.ts reads.
void register_probe(KernelTable& table);

}  // namespace node_openmp
