// The heat equation on a grid whose rows are shared out among MPI ranks, and within each rank among
// OpenMP threads. Every MPI call comes from the team's primary thread.
#include <mpi.h>
#include <node_openmp.h>

#include <algorithm>
#include <stdexcept>
#include <vector>

// Returns this rank's number and the number of ranks.
std::vector<int32_t> start() {
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
  if (provided < MPI_THREAD_FUNNELED) throw std::runtime_error("this MPI does not allow threads");
  std::vector<int32_t> world(2);
  MPI_Comm_rank(MPI_COMM_WORLD, world.data());
  MPI_Comm_size(MPI_COMM_WORLD, world.data() + 1);
  return world;
}
NODE_OPENMP_KERNEL(start);

void finish() { MPI_Finalize(); }
NODE_OPENMP_KERNEL(finish);

// `slab` is this rank's rows between two more: a neighbour's row, or the grid's fixed border.
void diffuse(node_openmp::span<double> slab, uint16_t columns, int32_t steps, double alpha) {
  const int64_t width = columns;
  if (width < 3 || slab.size() % width != 0 || slab.size() < 3 * width) {
    throw std::invalid_argument("slab must be at least three whole rows");
  }
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const int above = rank > 0 ? rank - 1 : MPI_PROC_NULL;
  const int below = rank + 1 < ranks ? rank + 1 : MPI_PROC_NULL;
  const int64_t last_row = slab.size() - width;
  const auto pass = [&](const double* row, int to, double* halo, int from) {
    MPI_Sendrecv(row, columns, MPI_DOUBLE, to, 0, halo, columns, MPI_DOUBLE, from, 0,
                 MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  };

  std::vector<double> spare(slab.begin(), slab.end());
  double* now = slab.data();
  double* next = spare.data();
  for (int step = 0; step < steps; step++) {
    pass(now + width, above, now + last_row, below);
    pass(now + last_row - width, below, now, above);
#pragma omp parallel for
    for (int64_t row = width; row < last_row; row += width) {
      for (int64_t i = row + 1; i < row + width - 1; i++) {
        next[i] = now[i] +
                  alpha * (now[i - 1] + now[i + 1] + now[i - width] + now[i + width] - 4 * now[i]);
      }
    }
    std::swap(now, next);
  }
  if (now != slab.data()) std::copy(spare.begin(), spare.end(), slab.begin());
}
NODE_OPENMP_KERNEL(diffuse, slab, columns, steps, alpha);
