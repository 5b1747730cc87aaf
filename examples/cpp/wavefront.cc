// Edit distance as a wavefront: a tile can start once those above it and to its left are done.
#include <node_openmp.h>

#include <algorithm>
#include <string_view>
#include <vector>

int32_t edit_distance(std::string_view a, std::string_view b) {
  constexpr size_t kTile = 64;
  const size_t width = b.size() + 1;
  std::vector<int32_t> cost((a.size() + 1) * width);
  for (size_t i = 0; i <= a.size(); i++) cost[i * width] = static_cast<int32_t>(i);
  for (size_t j = 0; j <= b.size(); j++) cost[j] = static_cast<int32_t>(j);

  // One marker for each tile, behind a border of markers that no task writes.
  const size_t columns = b.size() / kTile + 2;
  std::vector<char> markers((a.size() / kTile + 2) * columns);

#pragma omp parallel
#pragma omp single
  for (size_t top = 0; top < a.size(); top += kTile) {
    for (size_t left = 0; left < b.size(); left += kTile) {
      [[maybe_unused]] char* above = &markers[top / kTile * columns + left / kTile + 1];
#pragma omp task depend(in : above[0], above[columns - 1]) depend(out : above[columns])
      for (size_t i = top; i < std::min(top + kTile, a.size()); i++) {
        for (size_t j = left; j < std::min(left + kTile, b.size()); j++) {
          const size_t corner = i * width + j;
          cost[corner + width + 1] = std::min({cost[corner] + (a[i] == b[j] ? 0 : 1),
                                               cost[corner + 1] + 1, cost[corner + width] + 1});
        }
      }
    }
  }
  return cost.back();
}
NODE_OPENMP_KERNEL(edit_distance, a, b);
