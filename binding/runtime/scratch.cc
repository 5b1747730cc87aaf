#include "runtime/scratch.h"

#include <new>
#include <optional>

#include "os/pages.h"

namespace node_openmp {
namespace {

constexpr std::align_val_t kAlignment{64};
// From here on, huge pages save more in faults and TLB misses than malloc does by reuse.
constexpr size_t kLargeBytes = size_t{2} << 20;

struct Kept {
  std::optional<Scratch<char>> memory;
  size_t bytes = 0;
};
thread_local Kept kept;

}  // namespace

void* allocate_scratch(size_t bytes) {
  if (bytes < kLargeBytes) return operator new(bytes, kAlignment);
  void* start = os::map_pages(bytes);
  if (start == nullptr) throw std::bad_alloc();
  os::advise_huge_pages(start, bytes, true);
  return start;
}

void free_scratch(void* start, size_t bytes) {
  if (bytes < kLargeBytes) {
    operator delete(start, kAlignment);
  } else {
    os::unmap_pages(start, bytes);
  }
}

void* thread_scratch(size_t bytes) {
  if (!kept.memory || kept.bytes < bytes) {
    kept.bytes = bytes;
    return kept.memory.emplace(static_cast<int64_t>(bytes)).data();
  }
  return kept.memory->data();
}

void free_thread_scratch() { kept.memory.reset(); }

}  // namespace node_openmp
