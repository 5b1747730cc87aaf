// Two vectors that take every step together. A long chain of dependent operations fills the CPU's
// scheduler before it reaches the next vector's, so the code itself must interleave them.
#pragma once

#include <algorithm>

#include "kernels/simd/simd.h"

namespace node_openmp::NODE_OPENMP_ISA {

struct Pair {
  static constexpr int64_t kHalf = Doubles::kLanes;
  static constexpr int64_t kLanes = 2 * kHalf;
  Doubles low;
  Doubles high;

  Pair() = default;
  Pair(Doubles both) : low(both), high(both) {}
  Pair(Doubles first, Doubles second) : low(first), high(second) {}

  static Pair load(const double* from) {
    return {Doubles::load(from), Doubles::load(from + kHalf)};
  }
  void store(double* to) const {
    low.store(to);
    high.store(to + kHalf);
  }
  void stream(double* to) const {
    low.stream(to);
    high.stream(to + kHalf);
  }
};

template <>
inline Pair load_first<double, Pair>(const double* from, int64_t count) {
  const int64_t low = std::min(count, Pair::kHalf);
  return {load_first(from, low), load_first(from + low, count - low)};
}

inline void store_first(Pair value, double* to, int64_t count) {
  const int64_t low = std::min(count, Pair::kHalf);
  store_first(value.low, to, low);
  store_first(value.high, to + low, count - low);
}

inline Pair operator+(Pair a, Pair b) { return {a.low + b.low, a.high + b.high}; }
inline Pair operator-(Pair a, Pair b) { return {a.low - b.low, a.high - b.high}; }
inline Pair operator*(Pair a, Pair b) { return {a.low * b.low, a.high * b.high}; }
inline Pair operator/(Pair a, Pair b) { return {a.low / b.low, a.high / b.high}; }
inline Pair operator|(Pair a, Pair b) { return {a.low | b.low, a.high | b.high}; }
inline Pair operator^(Pair a, Pair b) { return {a.low ^ b.low, a.high ^ b.high}; }
inline Pair mul_add(Pair a, Pair b, Pair c) {
  return {mul_add(a.low, b.low, c.low), mul_add(a.high, b.high, c.high)};
}
inline Pair at_most(Pair a, Pair b) { return {at_most(a.low, b.low), at_most(a.high, b.high)}; }
inline Pair at_least(Pair a, Pair b) { return {at_least(a.low, b.low), at_least(a.high, b.high)}; }
inline Pair times_power_of_two(Pair a, Pair b) {
  return {times_power_of_two(a.low, b.low), times_power_of_two(a.high, b.high)};
}
inline Pair floor_log2(Pair v) { return {floor_log2(v.low), floor_log2(v.high)}; }
inline Pair abs(Pair v) { return {abs(v.low), abs(v.high)}; }
inline Pair sign_of(Pair v) { return {sign_of(v.low), sign_of(v.high)}; }

template <int Bits>
Pair shift_left(Pair v) {
  return {shift_left<Bits>(v.low), shift_left<Bits>(v.high)};
}

struct PairMask {
  Mask low;
  Mask high;
};

inline PairMask operator<(Pair a, Pair b) { return {a.low < b.low, a.high < b.high}; }
inline Pair select(PairMask mask, Pair yes, Pair no) {
  return {select(mask.low, yes.low, no.low), select(mask.high, yes.high, no.high)};
}
inline bool all(PairMask mask) { return all(mask.low) && all(mask.high); }

}  // namespace node_openmp::NODE_OPENMP_ISA
