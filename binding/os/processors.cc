#include "os/processors.h"

#ifdef _WIN32
#include <windows.h>

#include <algorithm>
#elif defined(__APPLE__)
#include <sys/sysctl.h>
#endif

namespace node_openmp::os {

#ifdef _WIN32

// Before Windows 10 build 20348, nodes and caches have one mask and a zero in place of the count.
static CpuSet cpus_of(const GROUP_AFFINITY* masks, WORD count) {
  CpuSet cpus;
  for (int i = 0; i < std::max<int>(count, 1); i++) {
    for (int bit = 0; bit < static_cast<int>(sizeof(KAFFINITY)) * 8; bit++) {
      if (((masks[i].Mask >> bit) & 1U) != 0) cpus.push_back(masks[i].Group * 64 + bit);
    }
  }
  return cpus;
}

// Older SDKs have no name for the count, which is the WORD before the mask.
static CpuSet cpus_of(const GROUP_AFFINITY& first) {
  return cpus_of(&first, reinterpret_cast<const WORD*>(&first)[-1]);
}

Processors describe_processors() {
  using Record = SYSTEM_LOGICAL_PROCESSOR_INFORMATION_EX;
  DWORD size = 0;
  GetLogicalProcessorInformationEx(RelationAll, nullptr, &size);
  std::vector<char> buffer(size);
  if (!GetLogicalProcessorInformationEx(RelationAll, reinterpret_cast<Record*>(buffer.data()),
                                        &size)) {
    size = 0;
  }

  Processors found;
  BYTE last_level = 0;
  for (DWORD offset = 0; offset < size;) {
    const Record& record = *reinterpret_cast<const Record*>(buffer.data() + offset);
    offset += record.Size;
    if (record.Relationship == RelationProcessorPackage) {
      found.sockets.push_back(cpus_of(record.Processor.GroupMask, record.Processor.GroupCount));
    } else if (record.Relationship == RelationProcessorCore) {
      found.cores.push_back(cpus_of(record.Processor.GroupMask, record.Processor.GroupCount));
    } else if (record.Relationship == RelationNumaNode) {
      found.numa_domains.push_back(cpus_of(record.NumaNode.GroupMask));
    } else if (record.Relationship == RelationCache && record.Cache.Type != CacheInstruction &&
               record.Cache.Level >= last_level) {
      if (record.Cache.Level > last_level) found.last_level_caches.clear();
      last_level = record.Cache.Level;
      found.last_level_caches.push_back(cpus_of(record.Cache.GroupMask));
    }
  }

  // A process whose mask nobody narrowed may use every group.
  DWORD_PTR process_mask = 0;
  DWORD_PTR system_mask = 0;
  GetProcessAffinityMask(GetCurrentProcess(), &process_mask, &system_mask);
  if (process_mask != system_mask || found.cores.empty()) {
    found.allowed = this_thread_cpus();
  } else {
    for (const CpuSet& core : found.cores) {
      found.allowed.insert(found.allowed.end(), core.begin(), core.end());
    }
  }
  return found;
}

#else

Processors describe_processors() {
  Processors found;
  found.allowed = this_thread_cpus();
#ifdef __APPLE__
  // macOS gives counts only. The threads of a core have neighbouring ids.
  int cores = 0;
  size_t size = sizeof(cores);
  if (sysctlbyname("hw.physicalcpu", &cores, &size, nullptr, 0) == 0 && cores > 0) {
    found.cores.resize(static_cast<size_t>(cores));
    for (size_t i = 0; i < found.allowed.size(); i++) {
      found.cores[i * found.cores.size() / found.allowed.size()].push_back(found.allowed[i]);
    }
  }
#endif
  return found;
}

#endif

}  // namespace node_openmp::os
