// What every family of kernels starts from. Each .cc file in this folder is one family: it is
// compiled once for each ISA and defines register_<file name>(KernelTable&).
//
// A family must have no static initialiser, since that would run on every CPU.
#pragma once

#include <cstdint>

#include "kernels/simd/simd.h"
#include "node_openmp.h"
#include "runtime/failure.h"
#include "runtime/parallel.h"
#include "runtime/registry.h"

namespace node_openmp::NODE_OPENMP_ISA {

// TypeScript has already checked the arguments. This guards what memory safety rests on.
inline void require(bool condition) {
  if (!condition) throw Failure(FailureKind::kInvalidArgument, "inconsistent arguments");
}

constexpr int64_t divide_up(int64_t value, int64_t step) { return (value + step - 1) / step; }
constexpr int64_t round_up(int64_t value, int64_t step) { return divide_up(value, step) * step; }

// Cuts an array into the iterations of a parallel loop. The cut depends on the length alone, which
// is why results do not depend on the thread count or the schedule.
class Blocks {
 public:
  static constexpr int64_t kLeastLength = 4096;
  static constexpr int64_t kMostBlocks = 2048;

  explicit Blocks(int64_t total)
      : total_(total), length_(round_up(total / kMostBlocks + 1, kLeastLength)) {}

  int64_t count() const { return divide_up(total_, length_); }
  int64_t begin(int64_t block) const { return block * length_; }
  int64_t end(int64_t block) const { return begin(block + 1) < total_ ? begin(block + 1) : total_; }

 private:
  int64_t total_;
  int64_t length_;
};

template <class T>
struct Element {
  using type = T;
};

// Calls visit(Element<T>()) for each T.
template <class... Types, class Visit>
void for_types(Visit visit) {
  (visit(Element<Types>()), ...);
}

template <class Visit>
void for_float_types(Visit visit) {
  for_types<double, float>(visit);
}

// Uint8ClampedArray runs as uint8_t.
template <class Visit>
void for_integer_types(Visit visit) {
  for_types<int8_t, uint8_t, int16_t, uint16_t, int32_t, uint32_t, int64_t, uint64_t>(visit);
}

}  // namespace node_openmp::NODE_OPENMP_ISA
