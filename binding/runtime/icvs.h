#pragma once

#include <vector>

#include "os/affinity.h"

namespace node_openmp {

// The values of omp_sched_t.
enum ScheduleKind : unsigned char { kStatic = 1, kDynamic = 2, kGuided = 3, kAuto = 4 };

struct Schedule {
  int kind = kStatic;
  int chunk = 0;
  bool monotonic = false;
};

// The ICVs that a program can set. They belong to a thread, so they travel with each job.
struct Icvs {
  int threads = 1;
  bool dynamic = false;
  int max_active_levels = 1;
  Schedule schedule;
};

// The ICVs that the runtime fixes when it starts.
struct FixedIcvs {
  int supported_active_levels = 1;
  int thread_limit = 0;
  int proc_bind = 0;
  std::vector<os::CpuSet> places;
  bool cancellation = false;
  int max_task_priority = 0;
  int default_device = 0;
  int num_devices = 0;
  int num_procs = 1;
};

// These act on the calling thread, which must not be a JS thread.
void apply_icvs(const Icvs& icvs);
Icvs read_icvs();
FixedIcvs read_fixed_icvs();
// The runtime's place for the calling thread, or -1.
int read_place_num();

}  // namespace node_openmp
