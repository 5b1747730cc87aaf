// The Math functions. The language lets their last bits vary, but a program that rounds or compares
// a result sees them, so these give what Node gives wherever they can.
#pragma once

#include <initializer_list>

#include "numbers.h"

// Node exports the routines that V8 uses. Where the host does not, the C library's stand in.
#ifdef __ELF__
#define JS_HOST_ROUTINE(name, parameters, arguments, fallback)                               \
  namespace v8::base::ieee754 {                                                              \
  __attribute__((weak, const, visibility("default"))) double name parameters noexcept;       \
  }                                                                                          \
  namespace js::host {                                                                       \
  inline double name parameters {                                                            \
    return JS_RARE(&v8::base::ieee754::name == nullptr) ? fallback arguments                 \
                                                        : v8::base::ieee754::name arguments; \
  }                                                                                          \
  }
#else
#define JS_HOST_ROUTINE(name, parameters, arguments, fallback) \
  namespace js::host {                                         \
  inline double name parameters { return fallback arguments; } \
  }
#endif

#define JS_HOST_MATH(name)                              \
  JS_HOST_ROUTINE(name, (double x), (x), JS_LIBC(name)) \
  namespace js {                                        \
  using host::name;                                     \
  }

namespace js {

// The C library's misses some cubes.
inline double exact_cbrt(double x) {
  const double root = JS_LIBC(cbrt)(x);
  const double whole = round(root);
  return whole * whole * whole == x ? whole : root;
}

// From Node 24, V8 has no routine of its own for this, and calls the C library's in this way.
inline double library_pow(double base, double exponent) {
  if (exponent != exponent || (abs(base) == 1 && !is_finite(exponent))) return kNaN;
  return JS_LIBC(pow)(base == base ? base : kNaN, exponent);
}

}  // namespace js

JS_HOST_MATH(acos)
JS_HOST_MATH(acosh)
JS_HOST_MATH(asin)
JS_HOST_MATH(asinh)
JS_HOST_MATH(atan)
JS_HOST_MATH(atanh)
JS_HOST_MATH(cos)
JS_HOST_MATH(cosh)
JS_HOST_MATH(expm1)
JS_HOST_MATH(log10)
JS_HOST_MATH(log1p)
JS_HOST_MATH(log2)
JS_HOST_MATH(sin)
JS_HOST_MATH(sinh)
JS_HOST_MATH(tan)
JS_HOST_MATH(tanh)
JS_HOST_ROUTINE(atan2, (double y, double x), (y, x), JS_LIBC(atan2))
JS_HOST_ROUTINE(cbrt, (double x), (x), exact_cbrt)
JS_HOST_ROUTINE(pow, (double x, double y), (x, y), library_pow)

namespace js {

using host::atan2;
using host::cbrt;

// Nodes differ in their last bits here, so the choice is made when the library is loaded. The
// shortcuts are exact, and hold in all of them.
inline double pow(double base, double exponent) {
  if (exponent == 2) return base * base;
  if (exponent == 0.5) return base == -kInfinity ? kInfinity : sqrt(base + 0.0);
  if (is_integer(exponent) && is_integer(base) && exponent >= 0 && exponent < 64) {
    double power = 1;
    double square = base;
    for (auto bits = static_cast<int>(exponent); bits != 0; bits >>= 1, square *= square)
      if ((bits & 1) != 0) power *= square;
    if (abs(power) < 0x1p53) return power;
  }
  return host::pow(base, exponent);
}

// As V8 has it: scaled by the largest, with a compensated sum.
template <class... Numbers>
double hypot(Numbers... numbers) {
  const std::initializer_list<double> sizes = {abs(numbers)...};
  double largest = 0;
  bool has_nan = false;
  for (const double size : sizes) {
    has_nan |= size != size;
    largest = size > largest ? size : largest;
  }
  double sum = 0;
  double lost = 0;
  for (const double size : sizes) {
    const double term = (size / largest) * (size / largest) - lost;
    const double next = sum + term;
    lost = (next - sum) - term;
    sum = next;
  }
  return largest == kInfinity ? largest : has_nan ? kNaN : largest == 0 ? 0 : sqrt(sum) * largest;
}

// exp and log follow the method and the coefficients of Sun's fdlibm, as V8's do, and round at the
// same steps. They select where that branches, so a loop over them vectorises and keeps its bits.
namespace lanes {

constexpr double kLn2High = 6.93147180369123816490e-01;
constexpr double kLn2Low = 1.90821492927058770002e-10;

JS_INLINE double two_to(int32_t power) {
  return same_bits<double>(static_cast<uint64_t>(power + 1023) << 52);
}

// In two steps, so that the result may be subnormal or overflow.
JS_INLINE double scaled_by_twos(double x, int32_t twos) {
  return x * two_to(twos >> 1) * two_to(twos - (twos >> 1));
}

// The c for which e^r is 1 + r + r * c / (2 - c), where r is small.
JS_INLINE double exp_remainder(double r) {
  const double square = r * r;
  const double tail = -1.65339022054652515390e-06 + square * 4.13813679705723846039e-08;
  const double middle =
      -2.77777777770155933842e-03 + square * (6.61375632143793436117e-05 + square * tail);
  return r - square * (1.66666666666666019037e-01 + square * middle);
}

JS_INLINE double exp(double given) {
  const double above = given > -746 ? given : -746;
  const double x = above < 710 ? above : 710;
  const double scaled = 1.44269504088896338700e+00 * x + signed_like(0.5, x);
  const auto twos = static_cast<int32_t>(abs(x) < 0x1.62e43p-2 ? 0 : scaled);
  const double high = x - twos * kLn2High;
  const double low = twos * kLn2Low;
  const double r = high - low;
  const double c = exp_remainder(r);
  const double near_one = 1 - ((low - r * c / (2 - c)) - high);
  const double result = scaled_by_twos(near_one, twos);
  return x == 1 ? 2.718281828459045 : abs(given) >= 0x1p-28 ? result : 1 + given;
}

JS_INLINE double log(double x) {
  const bool is_tiny = x < 0x1p-1022;
  const auto bits = same_bits<uint64_t>(x * (is_tiny ? 0x1p54 : 1));
  // The fraction is brought between the roots of a half and of two.
  const uint64_t exponent = (bits + (uint64_t{0x95f64} << 32)) >> 52;
  const double f = same_bits<double>(bits - ((exponent - 1023) << 52)) - 1;
  const double twos = same_bits<double>(exponent | same_bits<uint64_t>(0x1p52)) -
                      (is_tiny ? 0x1p52 + 1023 + 54 : 0x1p52 + 1023);
  const double s = f / (2 + f);
  const double z = s * s;
  const double w = z * z;
  const double even = w * (3.999999999940941908e-01 +
                           w * (2.222219843214978396e-01 + w * 1.531383769920937332e-01));
  const double odd = z * (6.666666666666735130e-01 +
                          w * (2.857142874366239149e-01 +
                               w * (1.818357216161805012e-01 + w * 1.479819860511658591e-01)));
  const double series = odd + even;
  const double half_square = 0.5 * f * f;
  const double low = twos * kLn2Low;
  const bool is_far = (f >= 0x0.6147ap0) | (f < 0x0.b5c29p0 - 1);
  const bool is_near = (f >= -0x1p-20) & (f < 0x1p-20);
  const double close = is_near ? f * f * (0.5 - 0.33333333333333333 * f) : s * (f - series);
  const double excess = is_far ? half_square - (s * (half_square + series) + low) : close - low;
  const double result = twos * kLn2High - (excess - f);
  return x > 0 ? (x < kInfinity ? result : x) : x == 0 ? -kInfinity : kNaN;
}

}  // namespace lanes

inline double exp(double x) { return lanes::exp(x); }
inline double log(double x) { return lanes::log(x); }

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

}  // namespace js
