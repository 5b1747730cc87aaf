#pragma once

#include <cstddef>
#include <cstdint>
#include <system_error>
#include <vector>

namespace node_openmp::os {

size_t page_size();

// Zeroed pages that nobody has touched, or null. Large ones start on a huge-page boundary.
void* map_pages(size_t bytes);
void unmap_pages(void* start, size_t bytes);

// Whether the address space that malloc reserves for that many new threads is there.
bool has_room_for_heaps(int threads);

// The next three act on the whole pages inside the range.

void advise_huge_pages(void* start, size_t bytes, bool wanted);

// Gives the pages back, so that the next touch decides where they lie. They must hold zeros.
void discard_pages(void* start, size_t bytes);

// Takes pages from `nodes` while they have room: in turn if `interleave`, else from the first.
std::error_code bind_pages(void* start, size_t bytes, const std::vector<int>& nodes,
                           bool interleave);

// Writes the NUMA node of `count` pages from `first` on; -1 for a page that is not in memory.
std::error_code find_page_nodes(const void* first, size_t count, int32_t* nodes);

}  // namespace node_openmp::os
