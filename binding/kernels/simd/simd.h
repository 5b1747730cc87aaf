// Vectors of the widest kind that this build of the kernels may use. They wrap intrinsics, because
// MSVC has no vector extensions.
//
// Each ISA's header gives Vec<double> and Vec<float> with:
//   kLanes; load, broadcast; store, and stream to an address aligned to the vector
//   + - * /; mul_add(a, b, c), fused where the ISA can
//   widen_low, widen_high and narrow between the two; finish_streaming; prefetch
#pragma once

#include <cstdint>
#include <cstring>

namespace node_openmp::NODE_OPENMP_ISA {
template <class T>
struct Vec;
}

#if defined(__AVX512F__)
#include "kernels/simd/avx512.h"
#elif defined(__AVX2__)
#include "kernels/simd/avx2.h"
#elif defined(__x86_64__) || defined(_M_X64)
#include "kernels/simd/sse2.h"
#elif defined(__aarch64__) || defined(_M_ARM64)
#include "kernels/simd/neon.h"
#else
#error "node-openmp supports x86-64 and arm64"
#endif

namespace node_openmp::NODE_OPENMP_ISA {

#ifndef __AVX512F__

// The first `count` lanes from memory, and zeros in the rest.
template <class T>
Vec<T> load_first(const T* from, int64_t count) {
  T lanes[Vec<T>::kLanes] = {};
  std::memcpy(lanes, from, static_cast<size_t>(count) * sizeof(T));
  return Vec<T>::load(lanes);
}

template <class T>
void store_first(Vec<T> value, T* to, int64_t count) {
  T lanes[Vec<T>::kLanes];
  value.store(lanes);
  std::memcpy(to, lanes, static_cast<size_t>(count) * sizeof(T));
}

#endif

}  // namespace node_openmp::NODE_OPENMP_ISA
