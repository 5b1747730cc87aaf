#include "runtime/probe.h"

#include <vector>

#include "os/affinity.h"
#include "runtime/capabilities.h"
#include "runtime/icvs.h"
#include "runtime/seating.h"

namespace node_openmp {
namespace {

// The enclosing regions, innermost first.
struct Ancestry {
  const Ancestry* outer;
  int thread;
  int team_size;
};

void append_list(std::vector<int32_t>& record, const std::vector<int>& list) {
  record.push_back(static_cast<int32_t>(list.size()));
  record.insert(record.end(), list.begin(), list.end());
}

std::vector<int32_t> describe_this_thread([[maybe_unused]] const Ancestry& ancestry) {
  std::vector<int> ancestors;
  std::vector<int> team_sizes;
  int active_level = 0;
#if NODE_OPENMP_HAS_3_0
  active_level = omp_get_active_level();
  for (int level = 1; level <= omp_get_level(); level++) {
    ancestors.push_back(omp_get_ancestor_thread_num(level));
    team_sizes.push_back(omp_get_team_size(level));
  }
#else
  for (const Ancestry* region = &ancestry; region != nullptr; region = region->outer) {
    ancestors.insert(ancestors.begin(), region->thread);
    team_sizes.insert(team_sizes.begin(), region->team_size);
    if (region->team_size > 1) active_level++;
  }
#endif
  const Icvs icvs = read_icvs();
  std::vector<int32_t> record = {omp_get_thread_num(),
                                 omp_get_num_threads(),
                                 icvs.threads,
                                 active_level,
                                 omp_in_parallel(),
                                 read_place_num(),
                                 icvs.schedule.kind,
                                 icvs.schedule.chunk,
                                 static_cast<int32_t>(icvs.schedule.monotonic),
                                 icvs.max_active_levels,
                                 static_cast<int32_t>(icvs.dynamic)};
  append_list(record, ancestors);
  append_list(record, team_sizes);
  append_list(record, os::this_thread_cpus());
  return record;
}

void descend(const context& job, int depth, const Ancestry* outer, std::vector<int32_t>& records) {
#pragma omp parallel
  {
    const Ancestry here{outer, omp_get_thread_num(), omp_get_num_threads()};
    if (outer == nullptr) take_seat(Job::of(job), here.thread);
    if (depth > 1) {
      descend(job, depth - 1, &here, records);
    } else {
      std::vector<int32_t> record;
      job.guard([&] { record = describe_this_thread(here); });
#pragma omp critical(node_openmp_probe)
      job.guard([&] { records.insert(records.end(), record.begin(), record.end()); });
    }
  }
}

std::vector<int32_t> probe(const context& job, int32_t depth) {
  std::vector<int32_t> records;
  descend(job, depth, nullptr, records);
  return records;
}

}  // namespace

void register_probe(KernelTable& table) { table.add<void, probe>("probe"); }

}  // namespace node_openmp
