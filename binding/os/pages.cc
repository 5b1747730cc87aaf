#include "os/pages.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <climits>

#ifdef _WIN32
#include <windows.h>
#else
#include <sys/mman.h>
#include <unistd.h>
#endif
#ifdef __linux__
#include <sys/syscall.h>
#endif

namespace node_openmp::os {
namespace {

[[maybe_unused]] size_t padding_to(const void* address, size_t alignment) {
  return (alignment - reinterpret_cast<uintptr_t>(address) % alignment) % alignment;
}

}  // namespace

#ifdef _WIN32

size_t page_size() {
  SYSTEM_INFO system{};
  GetSystemInfo(&system);
  return system.dwPageSize;
}

void* map_pages(size_t bytes) {
  return VirtualAlloc(nullptr, bytes, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
}

void unmap_pages(void* start, size_t /*bytes*/) { VirtualFree(start, 0, MEM_RELEASE); }

#else

size_t page_size() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

void* map_pages(size_t bytes) {
  constexpr size_t kHugePage = size_t{2} << 20;
  const size_t size = (bytes + page_size() - 1) / page_size() * page_size();
  const size_t slack = size >= kHugePage ? kHugePage : 0;
  void* mapped =
      mmap(nullptr, size + slack, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) return nullptr;
  if (slack == 0) return mapped;

  const size_t head = padding_to(mapped, kHugePage);
  char* start = static_cast<char*>(mapped) + head;
  if (head != 0) munmap(mapped, head);
  munmap(start + size, slack - head);
  return start;
}

void unmap_pages(void* start, size_t bytes) { munmap(start, bytes); }

#endif

#ifdef __GLIBC__

bool has_room_for_heaps(int threads) {
  constexpr size_t kArenaBytes = size_t{64} << 20;
  const long arenas = std::min<long>(threads, 8 * sysconf(_SC_NPROCESSORS_ONLN));
  const size_t bytes = kArenaBytes * static_cast<size_t>(arenas);
  void* room = mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return room != MAP_FAILED && munmap(room, bytes) == 0;
}

#else

bool has_room_for_heaps(int /*threads*/) { return true; }

#endif

#ifdef __linux__

namespace {

struct Pages {
  char* start;
  size_t bytes;
};

Pages whole_pages(void* start, size_t bytes) {
  const size_t head = padding_to(start, page_size());
  const size_t rest = bytes - std::min(head, bytes);
  return {static_cast<char*>(start) + head, rest - rest % page_size()};
}

void advise(void* start, size_t bytes, int advice) {
  const Pages pages = whole_pages(start, bytes);
  madvise(pages.start, pages.bytes, advice);
}

}  // namespace

void advise_huge_pages(void* start, size_t bytes, bool wanted) {
  advise(start, bytes, wanted ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
}

void discard_pages(void* start, size_t bytes) { advise(start, bytes, MADV_DONTNEED); }

// These two are raw system calls, so that users need no libnuma.
std::error_code bind_pages(void* start, size_t bytes, const std::vector<int>& nodes,
                           bool interleave) {
  // A strict bind would get the process killed when the node is full.
  constexpr long kPreferred = 1;
  constexpr long kInterleave = 3;
  constexpr size_t kWordBits = sizeof(unsigned long) * CHAR_BIT;
  constexpr size_t kMaxNodes = 1024;
  std::array<unsigned long, kMaxNodes / kWordBits> mask{};
  for (const int node : nodes) {
    const auto id = static_cast<size_t>(node);
    if (id >= kMaxNodes) return std::make_error_code(std::errc::invalid_argument);
    mask[id / kWordBits] |= 1UL << (id % kWordBits);
  }
  const Pages pages = whole_pages(start, bytes);
  // The kernel reads one bit fewer than it is told.
  if (syscall(SYS_mbind, pages.start, pages.bytes, interleave ? kInterleave : kPreferred,
              mask.data(), kMaxNodes + 1, 0L) == 0) {
    return {};
  }
  return {errno, std::generic_category()};
}

std::error_code find_page_nodes(const void* first, size_t count, int32_t* nodes) {
  std::array<const char*, 1024> batch{};
  const size_t step = page_size();
  for (size_t done = 0; done < count; done += batch.size()) {
    const size_t size = std::min(batch.size(), count - done);
    for (size_t i = 0; i < size; i++)
      batch[i] = static_cast<const char*>(first) + (done + i) * step;
    if (syscall(SYS_move_pages, 0L, size, batch.data(), nullptr, nodes + done, 0L) != 0) {
      return {errno, std::generic_category()};
    }
  }
  std::replace_if(nodes, nodes + count, [](int32_t node) { return node < 0; }, -1);
  return {};
}

#else

void advise_huge_pages(void* /*start*/, size_t /*bytes*/, bool /*wanted*/) {}

void discard_pages(void* /*start*/, size_t /*bytes*/) {}

std::error_code bind_pages(void* /*start*/, size_t /*bytes*/, const std::vector<int>& /*nodes*/,
                           bool /*interleave*/) {
  return std::make_error_code(std::errc::function_not_supported);
}

std::error_code find_page_nodes(const void* /*first*/, size_t /*count*/, int32_t* /*nodes*/) {
  return std::make_error_code(std::errc::function_not_supported);
}

#endif

}  // namespace node_openmp::os
