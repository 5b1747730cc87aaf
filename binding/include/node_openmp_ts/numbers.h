// JS's arithmetic, where C++'s differs. A number is a double, or an integer that holds it exactly.
#pragma once

#include "platform.h"

namespace js {

#ifdef __GNUC__
constexpr double kInfinity = __builtin_inf();
constexpr double kNaN = __builtin_nan("");
#else
constexpr double kInfinity = HUGE_VAL;
constexpr double kNaN = NAN;
#endif
// As WIDEST in lib/compiler/ir/types.ts.
constexpr int64_t kWidest = (int64_t{1} << 62) - 1024;

template <class T>
using Integer = std::enable_if_t<std::is_integral_v<T>, T>;

template <class To, class From>
JS_INLINE To convert(From x) {
#if JS_HAS_BUILTIN(__builtin_assoc_barrier)
  // gcc 12 takes a double that is cut to an integer and back for trunc(), which can give -0.
  if constexpr (std::is_floating_point_v<From> && std::is_integral_v<To>)
    return __builtin_assoc_barrier(static_cast<To>(x));
#endif
  return static_cast<To>(x);
}

JS_INLINE double abs(double x) { return JS_LIBC(fabs)(x); }
JS_INLINE double floor(double x) { return JS_LIBC(floor)(x); }
JS_INLINE double ceil(double x) { return JS_LIBC(ceil)(x); }
JS_INLINE double trunc(double x) { return JS_LIBC(trunc)(x); }
JS_INLINE double sqrt(double x) { return JS_LIBC(sqrt)(x); }
JS_INLINE double signed_like(double x, double model) { return JS_LIBC(copysign)(x, model); }
JS_INLINE double fround(double x) { return static_cast<float>(x); }

template <class T>
JS_INLINE Integer<T> abs(T x) {
  return x < 0 ? -x : x;
}

template <class T>
JS_INLINE T sign(T x) {
  return x > 0 ? 1 : x < 0 ? -1 : x;
}

JS_INLINE double round(double x) {
  const double up = ceil(x);
  return up - (up - 0.5 > x ? 1.0 : 0.0);
}

template <class T>
JS_INLINE bool is_truthy(T x) {
  return x < 0 || x > 0;
}

JS_INLINE bool is_finite(double x) { return abs(x) < kInfinity; }
JS_INLINE bool is_integer(double x) { return x - trunc(x) == 0; }

// For an `x` that fits an int64_t.
JS_INLINE bool is_inexact(double x) {
  return same_bits<uint64_t>(static_cast<double>(convert<int64_t>(x))) != same_bits<uint64_t>(x);
}

template <class T>
JS_INLINE bool is_outside(T x, T low, T high) {
  return !(x >= low && x <= high);
}

template <class T>
JS_INLINE T saturate(double x, double low, double high, double for_nan) {
  return convert<T>(x < low ? low : x > high ? high : x == x ? x : for_nan);
}

// NaN wins, and -0 is below 0.
JS_INLINE double min(double a, double b) {
  if (JS_RARE(!JS_LIBC(islessgreater)(a, b)))
    return same_bits<double>(same_bits<uint64_t>(a) | same_bits<uint64_t>(b));
  return a < b ? a : b;
}

JS_INLINE double max(double a, double b) {
  if (JS_RARE(!JS_LIBC(islessgreater)(a, b))) return a == b && a != 0 ? a : a + b;
  return a > b ? a : b;
}

// ---- 32 bits ------------------------------------------------------------------------------------

template <class T>
JS_INLINE int32_t to_int32(T x) {
  return static_cast<int32_t>(static_cast<uint32_t>(x));
}

JS_COLD inline int32_t huge_to_int32(double x) {
  return is_finite(x) ? to_int32(convert<int64_t>(JS_LIBC(fmod)(x, 0x1p32))) : 0;
}

JS_INLINE int32_t to_int32(double x) {
  return JS_RARE(!(abs(x) < 0x1p63)) ? huge_to_int32(x) : to_int32(convert<int64_t>(x));
}

JS_INLINE int32_t shift_left(int32_t a, int32_t b) {
  return to_int32(static_cast<uint32_t>(a) << (b & 31));
}

JS_INLINE int32_t imul(int32_t a, int32_t b) {
  return to_int32(static_cast<uint32_t>(a) * static_cast<uint32_t>(b));
}

JS_INLINE int32_t clz32(int32_t a) {
#ifdef __GNUC__
  return a == 0 ? 32 : __builtin_clz(static_cast<uint32_t>(a));
#else
  int32_t zeros = 32;
  for (auto bits = static_cast<uint32_t>(a); bits != 0; bits >>= 1) zeros--;
  return zeros;
#endif
}

template <class T>
JS_INLINE int32_t clamp_to_byte(T x) {
  const T positive = x > 0 ? x : 0;
  const T inside = positive < 255 ? positive : 255;
  // Adding 2^52 rounds halves to even.
  if constexpr (std::is_floating_point_v<T>) return static_cast<int32_t>(inside + 0x1p52 - 0x1p52);
  return static_cast<int32_t>(inside);
}

template <class T>
JS_INLINE int32_t to_byte(T x, bool clamps) {
  return clamps ? clamp_to_byte(x) : to_int32(x) & 255;
}

JS_INLINE int32_t small_to_byte(double x, bool clamps) {
  return clamps ? clamp_to_byte(x) : convert<int32_t>(x) & 255;
}

// Forms with no branch that a vector cannot take.
namespace lanes {

#if defined(__SSE4_1__) || defined(__aarch64__)
JS_INLINE int32_t to_int32(double x) {
  const double whole = trunc(x);
  const double rest = whole - 0x1p32 * floor(whole * 0x1p-32);
  const double wrapped = rest < 0x1p31 ? rest : rest - 0x1p32;
  return convert<int32_t>(wrapped == wrapped ? wrapped : 0);
}
#else
using js::to_int32;
#endif

JS_INLINE int32_t to_byte(double x, bool clamps) {
  return clamps ? clamp_to_byte(x) : to_int32(x) & 255;
}

}  // namespace lanes

// ---- Products and quotients ---------------------------------------------------------------------

JS_INLINE int64_t multiply_capped(int64_t a, int64_t b) {
  int64_t product = 0;
#ifdef __GNUC__
  const bool overflows = __builtin_mul_overflow(a, b, &product);
#else
  const bool overflows = abs(static_cast<double>(a) * static_cast<double>(b)) > 0x1.8p62;
  if (!overflows) product = a * b;
#endif
  if (!JS_RARE(overflows || is_outside(product, -kWidest, kWidest))) return product;
  return (a < 0) == (b < 0) ? kWidest + 1 : -kWidest - 1;
}

JS_INLINE int64_t rounded(int64_t x) {
  constexpr int64_t kSafe = int64_t{1} << 53;
  if (!is_outside(x, -kSafe, kSafe)) return x;
#ifdef __GNUC__
  // It keeps this a branch, and the conversions out of the usual path.
  __asm__ volatile("");
#endif
  return static_cast<int64_t>(static_cast<double>(x));
}

// x86 divides 32 bits faster than 64: several times so on Intel before Ice Lake.
template <class T>
JS_INLINE bool are_narrow([[maybe_unused]] T a, [[maybe_unused]] T b) {
#if defined(__x86_64__) && !defined(__clang__)
  return sizeof(T) == 8 && !__builtin_constant_p(b) && static_cast<uint64_t>(a | b) >> 32 == 0;
#else
  return false;
#endif
}

template <class T>
JS_INLINE T quotient_unsigned(T a, T b) {
  using Bits = std::make_unsigned_t<T>;
  if (are_narrow(a, b)) return static_cast<T>(static_cast<uint32_t>(a) / static_cast<uint32_t>(b));
  return static_cast<T>(static_cast<Bits>(a) / static_cast<Bits>(b));
}

template <class T>
JS_INLINE T remainder_unsigned(T a, T b) {
  using Bits = std::make_unsigned_t<T>;
  if (are_narrow(a, b)) return static_cast<T>(static_cast<uint32_t>(a) % static_cast<uint32_t>(b));
  return static_cast<T>(static_cast<Bits>(a) % static_cast<Bits>(b));
}

template <class T>
JS_INLINE Integer<T> remainder(T a, T b) {
  return are_narrow(a, b) ? remainder_unsigned(a, b) : a % b;
}

template <class T>
JS_INLINE T remainder_near(T a, T b) {
  using Bits = std::make_unsigned_t<T>;
  const T once = a >= b ? a - b : a;
  return JS_RARE(static_cast<Bits>(once) >= static_cast<Bits>(b)) ? remainder(a, b) : once;
}

template <class T>
JS_INLINE Integer<T> trunc_divide(T a, T b) {
  return are_narrow(a, b) ? quotient_unsigned(a, b) : a / b;
}

template <class T>
JS_INLINE Integer<T> floor_divide(T a, T b) {
  if (are_narrow(a, b)) return quotient_unsigned(a, b);
  return a / b - static_cast<T>(a % b != 0 && (a < 0) != (b < 0));
}

JS_INLINE double floor_divide(double a, double b) { return floor(a / b); }
JS_INLINE double trunc_divide(double a, double b) { return trunc(a / b); }

// fmod is right for every pair, and many times slower than a division.
inline double remainder(double a, double b) {
  if (abs(a) < 0x1p63 && b >= 1 && b < 0x1p63) {
    const auto x = static_cast<int64_t>(a);
    const auto y = static_cast<int64_t>(b);
    // What the dividend has past a whole number stays as it is.
    if (static_cast<double>(y) == b)
      return signed_like(static_cast<double>(remainder(x, y)) + (a - static_cast<double>(x)), a);
  }
  return JS_LIBC(fmod)(a, b);
}

}  // namespace js
