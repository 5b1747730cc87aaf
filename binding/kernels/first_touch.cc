// A page goes to the NUMA node of the thread that first writes it.
#include "kernels/family.h"

namespace node_openmp::NODE_OPENMP_ISA {
namespace {

// Writes a zero to every page, with the split that the static kernels use.
template <class T>
void touch(const context& job, span<T> x) {
  constexpr auto kStride = static_cast<int64_t>(4096 / sizeof(T));
  const auto touch_block = [&](int64_t begin, int64_t end) {
    for (int64_t i = begin; i < end; i += kStride) x[i] = 0;
    x[end - 1] = 0;
  };
  for_blocks(job, x.size(), touch_block, {Split::kAlwaysEven});
}

// Writes which thread a streaming kernel gives each element to. Tests see the split through this.
void owners(const context& job, span<int32_t> x) {
  const Blocks blocks(x.size());
  parallel_region(job, [&](Region& region) {
    region.for_each(blocks.count(), [&](int64_t block) {
      for (int64_t i = blocks.begin(block); i < blocks.end(block); i++) x[i] = region.thread();
    });
  });
}

}  // namespace

void register_first_touch(KernelTable& table) {
  for_all_types([&](auto element) {
    using T = typename decltype(element)::type;
    table.add<T, touch<T>>("touch");
  });
  table.add<void, owners>("owners");
}

}  // namespace node_openmp::NODE_OPENMP_ISA
