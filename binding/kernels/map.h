// The driver of element-wise kernels: out[i] = operation(inputs[i]...).
#pragma once

#include <algorithm>
#include <type_traits>

#include "kernels/family.h"

namespace node_openmp::NODE_OPENMP_ISA {

// Past this much traffic the output will not stay in cache, so reading it in first is waste.
constexpr int64_t kStreamingBytes = int64_t{24} << 20;

template <bool Streams, class T, class Operation, class... Inputs>
void map_range(T* out, int64_t length, Operation operation, const Inputs*... inputs) {
  using V = Vec<T>;
  const auto map_few = [&](int64_t at, int64_t count) {
    if (count > 0) store_first(operation(load_first(inputs + at, count)...), out + at, count);
  };
  const auto misalignment = static_cast<int64_t>(reinterpret_cast<uintptr_t>(out) / sizeof(T));
  int64_t i = std::min(length, -misalignment & (V::kLanes - 1));
  map_few(0, i);
  for (; i + V::kLanes <= length; i += V::kLanes) {
    const V result = operation(V::load(inputs + i)...);
    Streams ? result.stream(out + i) : result.store(out + i);
  }
  map_few(i, length - i);
  if (Streams) finish_streaming();
}

// `operation` takes and returns Vec<T>. `out` may be one of the inputs.
template <class T, class Operation, class... Inputs>
void map(const context& job, span<T> out, Operation operation, Inputs... inputs) {
  require(((inputs.size() == out.size()) && ...));
  constexpr auto kBytesPerElement = static_cast<int64_t>(sizeof(T) * (1 + sizeof...(Inputs)));
  const bool streams = out.size() * kBytesPerElement >= kStreamingBytes &&
                       reinterpret_cast<uintptr_t>(out.data()) % sizeof(T) == 0 &&
                       ((inputs.data() != out.data()) && ...);
  const Blocks blocks(out.size());
  parallel_for(job, blocks.count(), [&](int64_t block) {
    const int64_t at = blocks.begin(block);
    const int64_t length = blocks.end(block) - at;
    if (streams) {
      map_range<true>(out.data() + at, length, operation, (inputs.data() + at)...);
    } else {
      map_range<false>(out.data() + at, length, operation, (inputs.data() + at)...);
    }
  });
}

// Makes an operation on Vec<double> serve Vec<T>. Floats are rounded once, at the end, as in JS.
template <class T, class Operation>
auto in_double(Operation operation) {
  if constexpr (std::is_same_v<T, double>) {
    return operation;
  } else {
    return [operation](auto... values) {
      return narrow(operation(widen_low(values)...), operation(widen_high(values)...));
    };
  }
}

}  // namespace node_openmp::NODE_OPENMP_ISA
