// The driver of element-wise kernels: out[i] = operation(inputs[i]...).
#pragma once

#include <algorithm>
#include <type_traits>

#include "kernels/family.h"

namespace node_openmp::NODE_OPENMP_ISA {

// Past this much traffic the output will not stay in cache, so reading it in first is waste.
constexpr int64_t kStreamingBytes = int64_t{24} << 20;

// With `Streams`, call finish_streaming() before another thread may read `out`.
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
}

// `operation` takes and returns Vec<T>. `out` may be one of the inputs.
template <class T, class Operation, class... Inputs>
void map(const context& job, span<T> out, Operation operation, Inputs... inputs) {
  require(((inputs.size() == out.size()) && ...));
  constexpr auto kBytesPerElement = static_cast<int64_t>(sizeof(T) * (1 + sizeof...(Inputs)));
  const bool streams = out.size() * kBytesPerElement >= kStreamingBytes &&
                       reinterpret_cast<uintptr_t>(out.data()) % sizeof(T) == 0 &&
                       ((inputs.data() != out.data()) && ...);
  for_blocks(job, out.size(), [&](int64_t at, int64_t end) {
    const int64_t length = end - at;
    if (streams) {
      map_range<true>(out.data() + at, length, operation, (inputs.data() + at)...);
      finish_streaming();
    } else {
      map_range<false>(out.data() + at, length, operation, (inputs.data() + at)...);
    }
  });
}

template <class T>
void copy(const context& job, span<const T> x, span<T> out) {
  if constexpr (std::is_floating_point_v<T>) {
    map(job, out, [](Vec<T> v) { return v; }, x);
  } else {
    require(x.size() == out.size());
    for_blocks(job, x.size(), [&](int64_t begin, int64_t end) {
      std::memmove(&out[begin], &x[begin], static_cast<size_t>(end - begin) * sizeof(T));
    });
  }
}

// The same as a step of a longer kernel, which keeps the progress to itself.
template <class T>
void copy_quietly(const context& job, const T* from, int64_t length, T* to) {
  if (from == to) return;
  for_blocks(
      job, length,
      [&](int64_t begin, int64_t end) { std::copy(from + begin, from + end, to + begin); },
      stage(0, 0));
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
