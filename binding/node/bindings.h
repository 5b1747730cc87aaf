// Each function adds one group of exports. lib/runtime/addon.ts describes them.
#pragma once

#include <napi.h>

namespace node_openmp {

void export_icvs(Napi::Object exports);
void export_jobs(Napi::Object exports);
void export_kernels(Napi::Object exports);
void export_locks(Napi::Object exports);
void export_memory(Napi::Object exports);
void export_observation(Napi::Object exports);

}  // namespace node_openmp
