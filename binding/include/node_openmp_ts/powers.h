// The pow of Node 20 and 22, in a form that vectorises. V8's own takes three times as long as the C
// library's. This follows the method and the coefficients of Sun's fdlibm, and rounds at the same
// steps as V8's: log2(x) in two pieces, their product with y, and 2 to the power of that.
#pragma once

#include "functions.h"

namespace js {
namespace lanes {

// A number with more precision than a double has. The first piece has 21 bits at most.
struct Pieces {
  double high;
  double low;
};

JS_INLINE double top_half(double x) {
  return same_bits<double>(same_bits<uint64_t>(x) >> 32 << 32);
}

// For a finite x above 0.
JS_INLINE Pieces log2_in_pieces(double x) {
  const bool is_tiny = x < 0x1p-1022;
  const auto bits = same_bits<uint64_t>(x * (is_tiny ? 0x1p53 : 1));
  // The fraction is brought below the root of 3, and is then near 1 or near 1.5.
  const uint64_t exponent = (bits + (uint64_t{0x44986} << 32)) >> 52;
  const uint64_t fraction = bits - ((exponent - 1023) << 52);
  const double twos = same_bits<double>(exponent | same_bits<uint64_t>(0x1p52)) -
                      (is_tiny ? 0x1p52 + 1023 + 53 : 0x1p52 + 1023);
  const auto m = same_bits<double>(fraction);
  const bool is_far = m >= 0x1.3988fp0;
  const double centre = is_far ? 1.5 : 1;
  const double above = m - centre;
  const double inverse = 1 / (m + centre);
  const double s = above * inverse;
  const double s_high = top_half(s);
  const uint64_t rough_sum = ((fraction >> 33 | 0x20000000) + 0x80000) << 32;
  const double sum_high = same_bits<double>(rough_sum) + (is_far ? 0.5 : 0);
  const double s_low = inverse * ((above - s_high * sum_high) - s_high * (m - (sum_high - centre)));
  const double z = s * s;
  const double tail = 2.72728123808534006489e-01 +
                      z * (2.30660745775561754067e-01 + z * 2.06975017800338417784e-01);
  const double series =
      5.99999999999994648725e-01 +
      z * (4.28571428578550184252e-01 + z * (3.33333329818377432918e-01 + z * tail));
  const double rest = z * z * series + s_low * (s_high + s);
  const double square = s_high * s_high;
  const double factor_high = top_half(3 + square + rest);
  const double factor_low = rest - ((factor_high - 3) - square);
  const double large = s_high * factor_high;
  const double small = s_low * factor_high + factor_low * s;
  const double product_high = top_half(large + small);
  const double product_low = small - (product_high - large);
  const double log_high = 9.61796700954437255859e-01 * product_high;
  const double log_low = -7.02846165095275826516e-09 * product_high +
                         product_low * 9.61796693925975554329e-01 +
                         (is_far ? 1.35003920212974897128e-08 : 0);
  const double shift = is_far ? 5.84962487220764160156e-01 : 0;
  const double high = top_half(((log_high + log_low) + shift) + twos);
  return {high, log_low - (((high - twos) - shift) - log_high)};
}

// For a huge exponent, which leaves only such an x in range.
JS_INLINE Pieces log2_near_one(double x) {
  const double t = x - 1;
  const double series = (t * t) * (0.5 - t * (0.3333333333333333333333 - t * 0.25));
  const double large = 1.44269502162933349609e+00 * t;
  const double small = t * 1.92596299112661746887e-08 - series * 1.44269504088896338700e+00;
  const double high = top_half(large + small);
  return {high, small - (high - large)};
}

// For a sum within 1100 of 0.
JS_INLINE double exp2_of_sum(double high, double low) {
  const double rough = top_half(low + high);
  const double size = abs(rough);
  const bool has_twos = (size > 0.5) & (size < 2000);
  const auto twos = static_cast<int32_t>(has_twos ? rough + signed_like(0.5, rough) : 0);
  const double f = high - twos;
  const double t = top_half(low + f);
  const double large = t * 6.93147182464599609375e-01;
  const double small =
      (low - (t - f)) * 6.93147180559945286227e-01 + t * -1.90465429995776804525e-09;
  const double r = large + small;
  const double lost = small - (r - large);
  const double c = exp_remainder(r);
  // fdlibm subtracts the last term from the quotient, and V8 from the divisor.
  return scaled_by_twos(1 - (r * c / ((c - 2) - (lost + r * lost)) - r), twos);
}

JS_INLINE double pow(double x, double y) {
  const double size = abs(x);
  const bool is_near = (abs(y) >= 0x1.00001p31) & (size >= 1 - 0x1p-21) & (size < 1 + 0x1p-20);
  const Pieces near = log2_near_one(size);
  const Pieces far = log2_in_pieces(size);
  const double high = is_near ? near.high : far.high;
  const double low = is_near ? near.low : far.low;
  const double y_high = top_half(y);
  const double usual = exp2_of_sum(y_high * high, (y - y_high) * high + y * low);
  const double twos = y * (size == 0 ? -kInfinity : size < kInfinity ? high : size);
  const double power = abs(twos) <= 1100 ? usual : twos > 0 ? kInfinity : twos < 0 ? 0 : kNaN;

  const bool is_whole = trunc(y) == y;
  const bool is_odd = is_whole & (trunc(0.5 * y) != 0.5 * y);
  const bool is_complex = (x < 0) & (size < kInfinity) & !is_whole;
  double result = signed_like(power, is_odd ? x : 1);
  const bool is_root = (y == 0.5) & (x > 0);
  result = is_root ? sqrt(size) : result;
  result = is_complex ? kNaN : result;
  result = y == 2 ? x * x : result;
  result = y == -1 ? 1 / x : result;
  result = y == 1 ? x : result;
  return y == 0 ? 1 : result;
}

}  // namespace lanes

// Any other routine, even the same with fused operations, differs in one case of ten or more.
JS_COLD inline bool probe_pow() {
  for (int i = 1; i <= 200; i++)
    if (lanes::pow(0.37 * i, 0.11 * i - 7) != host::pow(0.37 * i, 0.11 * i - 7)) return false;
  return true;
}

// Whether lanes::pow has the bits of this process, and pays on this CPU.
inline bool has_vector_pow() {
#if defined(__AVX2__) || defined(__aarch64__)
  static const bool agrees = probe_pow();
  return agrees;
#else
  return false;
#endif
}

}  // namespace js
