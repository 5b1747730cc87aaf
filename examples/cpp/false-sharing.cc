// Each thread counts in a slot of its own. When the slots share a cache line, the cores fight over
// it at every write. The cure is to space them out.
#include <node_openmp.h>

#include <vector>

template <size_t Alignment>
int64_t count_odd(node_openmp::span<const int32_t> x) {
  struct alignas(Alignment) Slot {
    // Without volatile the compiler would keep it in a register, and hide the effect.
    volatile int64_t count = 0;
  };
  std::vector<Slot> slots(static_cast<size_t>(omp_get_max_threads()));
#pragma omp parallel
  {
    Slot& mine = slots[static_cast<size_t>(omp_get_thread_num())];
#pragma omp for nowait
    for (int64_t i = 0; i < x.size(); i++) mine.count = mine.count + (x[i] & 1);
  }
  int64_t total = 0;
  for (const Slot& slot : slots) total += slot.count;
  return total;
}
NODE_OPENMP_KERNEL_AS("count_packed, x", count_odd<8>);
NODE_OPENMP_KERNEL_AS("count_padded, x", count_odd<128>);
