// Bigints of 192 bits. One that outgrows them keeps its low bits and is marked. What needs only the
// low bits goes on, as BigInt.asUintN does, and all else fails.
#pragma once

#include "arrays.h"

namespace js {

struct Big {
  constexpr Big() = default;
  constexpr Big(uint64_t low, uint64_t middle = 0, uint64_t high = 0) : limbs{low, middle, high} {}
  constexpr Big(int64_t x)
      : Big(static_cast<uint64_t>(x), x < 0 ? ~uint64_t{0} : 0, x < 0 ? ~uint64_t{0} : 0) {}
  constexpr explicit operator uint64_t() const { return limbs[0]; }
  constexpr explicit operator int64_t() const { return static_cast<int64_t>(limbs[0]); }

  JS_INLINE bool is_negative() const { return limbs[2] >> 63 != 0; }
  JS_INLINE bool is_word() const { return (limbs[1] | limbs[2]) == 0; }
  JS_INLINE bool is_zero() const { return is_word() && limbs[0] == 0; }
  // With its sign above it, and zeros below.
  JS_INLINE uint64_t limb(int64_t i) const {
    return i < 0    ? 0
           : i == 0 ? limbs[0]
           : i == 1 ? limbs[1]
           : i == 2 ? limbs[2]
                    : 0 - (limbs[2] >> 63);
  }

  // Two's complement, the lowest first.
  uint64_t limbs[3] = {};
  uint64_t is_cut = 0;
};

constexpr int kBigBits = 192;

[[noreturn]] JS_COLD inline void refuse_big(const Job& job, int line) {
  job.exceed(line, "a bigint has outgrown the 192 bits that a kernel has");
}

JS_INLINE const Big& exact(const Job& job, int line, const Big& x) {
  if (JS_RARE(x.is_cut != 0)) refuse_big(job, line);
  return x;
}

JS_INLINE Big marked(Big x, bool is_cut) {
  x.is_cut = is_cut ? 1 : 0;
  return x;
}

JS_INLINE bool either_cut(const Big& a, const Big& b) { return (a.is_cut | b.is_cut) != 0; }
JS_INLINE Big inverted(const Big& a) {
  return marked({~a.limbs[0], ~a.limbs[1], ~a.limbs[2]}, a.is_cut != 0);
}

JS_INLINE Big big_add(const Big& a, const Big& b, uint64_t carry = 0) {
  Big sum;
  for (int i = 0; i < 3; i++) {
    const uint64_t part = a.limbs[i] + carry;
    sum.limbs[i] = part + b.limbs[i];
    carry = static_cast<uint64_t>(part < carry) | static_cast<uint64_t>(sum.limbs[i] < part);
  }
  const uint64_t signs = (sum.limbs[2] ^ a.limbs[2]) & (sum.limbs[2] ^ b.limbs[2]);
  sum.is_cut = a.is_cut | b.is_cut | signs >> 63;
  return sum;
}

JS_INLINE Big big_subtract(const Big& a, const Big& b) { return big_add(a, inverted(b), 1); }
JS_INLINE Big negated_if(bool test, const Big& a) { return test ? big_subtract(Big(), a) : a; }
JS_INLINE Big magnitude(const Big& a) { return negated_if(a.is_negative(), a); }

JS_INLINE uint64_t high_product(uint64_t a, uint64_t b) {
#ifdef __SIZEOF_INT128__
  return static_cast<uint64_t>(static_cast<__uint128_t>(a) * b >> 64);
#else
  const uint64_t mask = 0xFFFFFFFFU;
  const uint64_t cross = (a >> 32) * (b & mask) + ((a & mask) * (b & mask) >> 32);
  return (a >> 32) * (b >> 32) + (cross >> 32) + (((a & mask) * (b >> 32) + (cross & mask)) >> 32);
#endif
}

// No less than its magnitude, and within a factor of two.
JS_INLINE double bound_of(const Big& a) {
  const uint64_t sign = a.limb(3);
  const auto part = [&](int i) {
    return static_cast<double>(static_cast<int64_t>((a.limbs[i] ^ sign) >> 1) + 1) * 2;
  };
  const double high = a.limbs[2] == sign ? 0 : part(2) * 0x1p128;
  return high + (a.limbs[1] == sign ? 0 : part(1) * 0x1p64) + part(0);
}

JS_INLINE Big big_multiply(const Big& a, const Big& b) {
  const auto [a0, a1, a2] = a.limbs;
  const auto [b0, b1, b2] = b.limbs;
  const Big low(a0 * b0, high_product(a0, b0), a0 * b2 + a1 * b1 + a2 * b0);
  const Big cross = big_add({0, a0 * b1, high_product(a0, b1)}, {0, a1 * b0, high_product(a1, b0)});
  const Big product = big_add(low, cross);
  // The bounds may be a few times too large, and the sign of what is left tells the rest.
  const double most = bound_of(a) * bound_of(b);
  return marked(product, either_cut(a, b) || (most >= 0x1.ffp190 && !a.is_zero() && !b.is_zero()));
}

JS_INLINE Big big_and(const Big& a, const Big& b) {
  const auto masks = [](const Big& x) { return x.is_cut == 0 && !x.is_negative(); };
  return marked({a.limbs[0] & b.limbs[0], a.limbs[1] & b.limbs[1], a.limbs[2] & b.limbs[2]},
                either_cut(a, b) && !masks(a) && !masks(b));
}

JS_INLINE Big big_or(const Big& a, const Big& b) {
  return inverted(big_and(inverted(a), inverted(b)));
}

JS_INLINE Big big_xor(const Big& a, const Big& b) {
  return marked({a.limbs[0] ^ b.limbs[0], a.limbs[1] ^ b.limbs[1], a.limbs[2] ^ b.limbs[2]},
                either_cut(a, b));
}

JS_INLINE bool are_same_bits(const Big& a, const Big& b) { return big_xor(a, b).is_zero(); }

JS_INLINE bool is_below_unsigned(const Big& a, const Big& b) {
  for (int i = 2; i > 0; i--)
    if (a.limbs[i] != b.limbs[i]) return a.limbs[i] < b.limbs[i];
  return a.limbs[0] < b.limbs[0];
}

JS_INLINE bool big_equal(const Job& job, int line, const Big& a, const Big& b) {
  return are_same_bits(exact(job, line, a), exact(job, line, b));
}

JS_INLINE bool big_less(const Job& job, int line, const Big& a, const Big& b) {
  if (exact(job, line, a).is_negative() != exact(job, line, b).is_negative())
    return a.is_negative();
  return is_below_unsigned(a, b);
}

// To the right, or to the left by a negative count.
JS_INLINE Big shifted(const Big& a, int64_t count) {
  const auto at = [&](int64_t i) {
    const int64_t from = i + (count >> 6);
    return a.limb(from) >> (count & 63) | a.limb(from + 1) << 1 << (63 - (count & 63));
  };
  return {at(0), at(1), at(2)};
}

JS_INLINE Big big_shift(const Job& job, int line, const Big& a, const Big& by) {
  const Big size = magnitude(exact(job, line, by));
  const int64_t count =
      size.is_word() && size.limbs[0] < kBigBits ? static_cast<int64_t>(size) : kBigBits;
  if (by.is_negative()) return shifted(exact(job, line, a), count);
  const Big moved = shifted(a, -count);
  return marked(moved, a.is_cut != 0 || !are_same_bits(shifted(moved, count), a));
}

JS_INLINE Big cut_to(const Job& job, int line, double bits, const Big& a, bool is_signed) {
  if (JS_RARE(!(bits >= 1 && bits < kBigBits))) {
    if (bits <= -1 || bits > 0x1p53)
      job.fail(NODE_OPENMP_OUT_OF_RANGE, line, {"invalid number of bits: ", bits});
    if (!(bits >= 1)) return {};
    return marked(a, a.is_cut != 0 || (!is_signed && a.is_negative()));
  }
  const auto count = static_cast<int64_t>(bits);
  const Big mask = inverted(shifted(Big(int64_t{-1}), -count));
  const bool is_negative = is_signed && (shifted(a, count - 1).limbs[0] & 1) != 0;
  return is_negative ? big_or(a, inverted(mask)) : big_and(a, mask);
}

JS_INLINE Big big_as_int(const Job& job, int line, double bits, const Big& a) {
  return cut_to(job, line, bits, a, true);
}

JS_INLINE Big big_as_uint(const Job& job, int line, double bits, const Big& a) {
  return cut_to(job, line, bits, a, false);
}

// Of two magnitudes. It leaves the remainder in `rest`.
JS_APART inline Big long_division(const Big& a, const Big& b, Big& rest) {
#if defined(__SIZEOF_INT128__) && !defined(_WIN32)
  if ((a.limbs[2] | b.limbs[2]) == 0) {
    const auto wide = [](const Big& x) {
      return static_cast<__uint128_t>(x.limbs[1]) << 64 | x.limbs[0];
    };
    const auto narrow = [](__uint128_t x) {
      return Big(static_cast<uint64_t>(x), static_cast<uint64_t>(x >> 64));
    };
    const __uint128_t quotient = wide(a) / wide(b);
    rest = narrow(wide(a) - quotient * wide(b));
    return narrow(quotient);
  }
#endif
  Big quotient;
  rest = Big();
  for (int bit = kBigBits - 1; bit >= 0; bit--) {
    rest = shifted(rest, -1);
    rest.limbs[0] |= a.limbs[bit / 64] >> bit % 64 & 1;
    if (is_below_unsigned(rest, b)) continue;
    rest = marked(big_subtract(rest, b), false);
    quotient.limbs[bit / 64] |= uint64_t{1} << bit % 64;
  }
  return quotient;
}

JS_INLINE Big divided(const Job& job, int line, const Big& a, const Big& b, bool gives_rest) {
  const Big x = exact(job, line, magnitude(a));
  const Big y = exact(job, line, magnitude(b));
  if (JS_RARE(y.is_zero())) job.fail(NODE_OPENMP_OUT_OF_RANGE, line, {"division by zero"});
  Big rest;
  Big quotient;
  if (x.is_word() && y.is_word()) {
    quotient = x.limbs[0] / y.limbs[0];
    rest = x.limbs[0] % y.limbs[0];
  } else {
    quotient = long_division(x, y, rest);
  }
  return gives_rest ? negated_if(a.is_negative(), rest)
                    : negated_if(a.is_negative() != b.is_negative(), quotient);
}

JS_INLINE Big big_divide(const Job& job, int line, const Big& a, const Big& b) {
  return divided(job, line, a, b, false);
}

JS_INLINE Big big_remainder(const Job& job, int line, const Big& a, const Big& b) {
  return divided(job, line, a, b, true);
}

JS_APART inline Big big_power(const Job& job, int line, Big base, Big exponent) {
  if (exact(job, line, exponent).is_negative())
    job.fail(NODE_OPENMP_OUT_OF_RANGE, line, {"a bigint's exponent cannot be negative"});
  Big power(uint64_t{1});
  for (; !exponent.is_zero(); exponent = shifted(exponent, 1), base = big_multiply(base, base))
    if ((exponent.limbs[0] & 1) != 0) power = big_multiply(power, base);
  return power;
}

JS_INLINE Big to_big(const Job& job, int line, double x) {
  if (JS_RARE(!is_integer(x)))
    job.fail(NODE_OPENMP_OUT_OF_RANGE, line,
             {x, " is not an integer, so it cannot become a bigint"});
  if (!JS_RARE(abs(x) >= 0x1p63)) return static_cast<int64_t>(x);
  const auto bits = same_bits<uint64_t>(abs(x));
  const Big digits((bits << 12 >> 12) | uint64_t{1} << 52);
  return negated_if(x < 0, big_shift(job, line, digits, (bits >> 52) - 1075));
}

JS_APART inline double rounded_big(const Big& size) {
  int dropped = 0;
  while (!shifted(size, dropped).is_word()) dropped++;
  // A bit that says whether any was dropped is enough to round as if none were.
  const Big top = shifted(size, dropped);
  auto x =
      static_cast<double>(top.limbs[0] | (are_same_bits(shifted(top, -dropped), size) ? 0 : 1));
  for (; dropped > 0; dropped--) x *= 2;
  return x;
}

JS_INLINE double from_big(const Job& job, int line, const Big& a) {
  const Big size = exact(job, line, magnitude(a));
  const double x = size.is_word() ? static_cast<double>(size.limbs[0]) : rounded_big(size);
  return a.is_negative() ? -x : x;
}

JS_COLD inline Message spelt(const Big& a) {
  char digits[64] = {};
  char* first = digits + 63;
  Big left = magnitude(a);
  do {
    Big digit;
    left = long_division(left, uint64_t{10}, digit);
    *--first = static_cast<char>('0' + digit.limbs[0]);
  } while (!left.is_zero());
  Message message;
  message.add(
      {a.is_cut == 0 && a.is_negative() ? "-" : "", a.is_cut == 0 ? first : "a huge bigint"});
  return message;
}

}  // namespace js
