// JS's arithmetic, where C++'s differs. A number is a double, or an int64_t that holds it exactly.
#pragma once

#include <node_openmp.h>

#include <cmath>
#include <cstdint>
#include <type_traits>

#ifdef __GNUC__
#define JS_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define JS_COLD __attribute__((cold, noinline))
#else
#define JS_LIKELY(condition) (condition)
#define JS_COLD
#endif

// glibc has vector forms of these, but declares them only under -ffast-math. A loop that calls the
// scalar ones cannot vectorise at all.
#if defined(__GLIBC__) && defined(__x86_64__) && !defined(__clang__)
extern "C" {
__attribute__((simd("notinbranch"))) double exp(double) noexcept;
__attribute__((simd("notinbranch"))) double log(double) noexcept;
}
#endif

namespace js {

using clamped = node_openmp::clamped_uint8;

constexpr double kInfinity = HUGE_VAL;
constexpr double kNaN = NAN;

inline bool is_truthy(double x) { return x < 0 || x > 0; }
inline bool is_integer(double x) { return std::isfinite(x) && std::trunc(x) == x; }

JS_COLD inline uint32_t huge_to_uint32(double x) {
  return std::isfinite(x) ? static_cast<uint32_t>(static_cast<int64_t>(std::fmod(x, 0x1p32))) : 0;
}

template <class Number>
uint32_t to_uint32(Number x) {
  if constexpr (std::is_integral_v<Number>) {
    return static_cast<uint32_t>(x);
  } else {
    return JS_LIKELY(std::abs(x) < 0x1p63) ? static_cast<uint32_t>(static_cast<int64_t>(x))
                                           : huge_to_uint32(x);
  }
}

inline int64_t as_int32(uint32_t bits) { return static_cast<int32_t>(bits); }

template <class A>
int64_t bit_not(A a) {
  return as_int32(~to_uint32(a));
}
template <class A, class B>
int64_t bit_and(A a, B b) {
  return as_int32(to_uint32(a) & to_uint32(b));
}
template <class A, class B>
int64_t bit_or(A a, B b) {
  return as_int32(to_uint32(a) | to_uint32(b));
}
template <class A, class B>
int64_t bit_xor(A a, B b) {
  return as_int32(to_uint32(a) ^ to_uint32(b));
}
template <class A, class B>
int64_t shift_left(A a, B b) {
  return as_int32(to_uint32(a) << (to_uint32(b) & 31));
}
template <class A, class B>
int64_t shift_right(A a, B b) {
  return static_cast<int32_t>(to_uint32(a)) >> (to_uint32(b) & 31);
}
template <class A, class B>
int64_t shift_right_unsigned(A a, B b) {
  return to_uint32(a) >> (to_uint32(b) & 31);
}
template <class A, class B>
int64_t imul(A a, B b) {
  return as_int32(to_uint32(a) * to_uint32(b));
}

template <class A>
int64_t clz32(A a) {
  int64_t zeros = 32;
  for (uint32_t bits = to_uint32(a); bits != 0; bits >>= 1) zeros--;
  return zeros;
}

inline double remainder_of_integers(int64_t a, int64_t b) {
  return b == 0 ? kNaN : std::copysign(static_cast<double>(a % b), static_cast<double>(a));
}

// fmod is right for every pair, and many times slower than a division.
inline double remainder(double a, double b) {
  if (a > 0 && a < 0x1p53 && b >= 1 && b < 0x1p53) {
    const auto x = static_cast<int64_t>(a);
    const auto y = static_cast<int64_t>(b);
    if (static_cast<double>(x) == a && static_cast<double>(y) == b)
      return static_cast<double>(x % y);
  }
  return std::fmod(a, b);
}

inline double pow(double base, double exponent) {
  if (exponent == 2) return base * base;
  return std::abs(base) == 1 && !std::isfinite(exponent) ? kNaN : std::pow(base, exponent);
}

inline double round(double x) {
  const double up = std::ceil(x);
  return up - 0.5 > x ? up - 1 : up;
}

inline double sign(double x) { return x > 0 ? 1 : x < 0 ? -1 : x; }
inline double fround(double x) { return static_cast<float>(x); }

// NaN wins, and -0 is below 0.
inline double min(double a, double b) {
  return a < b ? a : b < a ? b : a == b ? (std::copysign(1.0, a) < 0 ? a : b) : kNaN;
}
inline double max(double a, double b) { return -min(-a, -b); }
inline int64_t min_of_integers(int64_t a, int64_t b) { return a < b ? a : b; }
inline int64_t max_of_integers(int64_t a, int64_t b) { return a < b ? b : a; }

// SplitMix64, with a stream for each thread.
inline double random() {
  static thread_local uint64_t state = 0;
  if (state == 0)
    state = reinterpret_cast<uintptr_t>(&state) * 0x2545F4914F6CDD1DU +
            static_cast<uint64_t>(omp_get_wtime() * 1e9);
  uint64_t bits = state += 0x9E3779B97F4A7C15U;
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9U;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBU;
  return static_cast<double>((bits ^ (bits >> 31)) >> 11) * 0x1p-53;
}

// A number as a typed array stores it.
template <class T, class Number>
T to(Number x) {
  if constexpr (std::is_floating_point_v<T>) {
    return static_cast<T>(static_cast<double>(x));
  } else if constexpr (std::is_same_v<T, clamped>) {
    const double inside = x > 0 ? (x < 255 ? static_cast<double>(x) : 255.0) : 0.0;
    // Adding 2^52 rounds halves to even.
    return static_cast<T>(static_cast<int>(inside + 0x1p52 - 0x1p52));
  } else {
    return static_cast<T>(to_uint32(x));
  }
}

}  // namespace js
