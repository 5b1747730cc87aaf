// Work-sharing beyond one plain loop, on a multiplication table.
#include <node_openmp.h>

#include <algorithm>
#include <vector>

using node_openmp::span;

node_openmp::array<int32_t> make_table(uint8_t size) {
  node_openmp::array<int32_t> table(int64_t{size} * size);
#pragma omp parallel for collapse(2)
  for (int row = 0; row < size; row++) {
    for (int column = 0; column < size; column++)
      table[row * size + column] = (row + 1) * (column + 1);
  }
  return table;
}
NODE_OPENMP_KERNEL(make_table, size);

// The square entries, in order. The test runs in parallel; only the append waits its turn.
std::vector<int32_t> squares_in(const node_openmp::context& job, span<const int32_t> table) {
  std::vector<int32_t> squares;
  int64_t root = 0;
#pragma omp parallel for ordered schedule(dynamic) private(root)
  for (int64_t i = 0; i < table.size(); i++) {
    for (root = 0; root * root < table[i];) root++;
#pragma omp ordered
    if (root * root == table[i]) job.guard([&] { squares.push_back(table[i]); });
  }
  return squares;
}
NODE_OPENMP_KERNEL(squares_in, table);

// The sum, the largest entry and the last one. Two sections run side by side, and with nesting on
// each forks a team of its own.
std::vector<double> summarise(span<const int32_t> table) {
  double sum = 0;
  int32_t largest = 0;
  int32_t last = 0;
#pragma omp parallel sections num_threads(2)
  {
#pragma omp section
#pragma omp parallel for reduction(+ : sum) lastprivate(last)
    for (int64_t i = 0; i < table.size(); i++) {
      last = table[i];
      sum += last;
    }
#pragma omp section
#pragma omp parallel for reduction(max : largest)
    for (int64_t i = 0; i < table.size(); i++) largest = std::max(largest, table[i]);
  }
  return {sum, static_cast<double>(largest), static_cast<double>(last)};
}
NODE_OPENMP_KERNEL(summarise, table);
