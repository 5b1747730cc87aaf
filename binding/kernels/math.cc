// sqrt, exp, log, sin, cos and tanh. Each reduces its argument and sums a Taylor series or a
// continued fraction. Floats are computed as doubles with fewer terms, and rounded once.
#include <array>
#include <cmath>
#include <limits>

#include "kernels/map.h"

namespace node_openmp::NODE_OPENMP_ISA {
namespace {

template <class T>
constexpr bool kPrecise = std::is_same_v<T, double>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// Constants in parts. All but the last end in zeros, so that a multiple of one is exact.
constexpr double kLn2[] = {0x1.62e42feep-1, 0x1.a39ef35793c76p-33};
constexpr double kHalfPi[] = {0x1.921fb544p+0, 0x1.0b4611a6p-34, 0x1.3198a2ep-69,
                              0x1.b839a252049c1p-104};
constexpr double kTwoOverPi = 0.6366197723675814;

// 1/first!, then every `step`-th inverse factorial, each `sign` times the sign before.
template <size_t Terms>
constexpr std::array<double, Terms> inverse_factorials(int first, int step, int sign) {
  std::array<double, Terms> terms{};
  double factorial = 1;
  int n = 1;
  for (double& term : terms) {
    while (n < first) factorial *= ++n;
    term = 1 / factorial;
    factorial *= sign;
    first += step;
  }
  return terms;
}

// Even and odd terms form two chains, which halves the latency.
template <size_t Terms>
Doubles polynomial(Doubles x, const std::array<double, Terms>& terms) {
  const Doubles square = x * x;
  const auto chain = [&](size_t last) {
    Doubles value = splat(terms[last]);
    for (size_t i = last; i >= 2; i -= 2) value = mul_add(value, square, splat(terms[i - 2]));
    return value;
  };
  return mul_add(chain(Terms - 1 - Terms % 2), x, chain(Terms - 2 + Terms % 2));
}

// NaN passes through both.
Doubles at_most(Doubles x, double limit) { return select(splat(limit) < x, splat(limit), x); }
Doubles at_least(Doubles x, double limit) { return select(x < splat(limit), splat(limit), x); }

Doubles nearest_integer(Doubles x, double factor) {
  return mul_add(x, splat(factor), splat(kRounder)) - splat(kRounder);
}

Doubles power_of_two(Doubles exponent) { return shift_left<52>(exponent + splat(kRounder + 1023)); }

// e^x is the result times 2^exponent.
template <class T>
Doubles exp_fraction(Doubles x, Doubles& exponent) {
  static constexpr auto kSeries = inverse_factorials<kPrecise<T> ? 12 : 6>(2, 1, 1);
  exponent = nearest_integer(x, 1.4426950408889634);
  if constexpr (kPrecise<T>) {
    const Doubles high = mul_add(exponent, splat(-kLn2[0]), x);
    const Doubles low = exponent * splat(-kLn2[1]);
    const Doubles r = high + low;
    return splat(1) + (high + mul_add(r * r, polynomial(r, kSeries), low));
  } else {
    const Doubles r = mul_add(exponent, splat(-kLn2[0] - kLn2[1]), x);
    return mul_add(r * r, polynomial(r, kSeries), splat(1) + r);
  }
}

template <class T>
Doubles exp_of(Doubles x) {
  Doubles exponent{};
  if constexpr (kPrecise<T>) {
    const Doubles fraction = exp_fraction<T>(at_least(at_most(x, 710), -746), exponent);
    // In two steps, since 2^exponent alone may be out of range where the result is not.
    const Doubles half = nearest_integer(exponent, 0.5);
    return fraction * power_of_two(half) * power_of_two(exponent - half);
  } else {
    const Doubles fraction = exp_fraction<T>(at_least(at_most(x, 90), -110), exponent);
    return fraction * power_of_two(exponent);
  }
}

// log(1 + f) = 2s + s·z·(2/3 + 2z/5 + …), with s = f / (2 + f) and z = s².
template <size_t Terms>
constexpr std::array<double, Terms> log_series() {
  std::array<double, Terms> terms{};
  for (size_t i = 0; i < Terms; i++) terms[i] = 2 / static_cast<double>(2 * i + 3);
  return terms;
}

// The log of x / 2^scaled_by, for a positive normal x.
template <class T>
Doubles log_of_normal(Doubles x, Doubles scaled_by) {
  static constexpr auto kSeries = log_series<kPrecise<T> ? 10 : 4>();
  const Doubles mantissa = (x & splat_bits((uint64_t{1} << 52) - 1)) | splat(1);
  const Mask halves = splat(1.4142135623730951) < mantissa;
  const Doubles f = select(halves, mantissa * splat(0.5), mantissa) - splat(1);
  const Doubles bias = select(halves, splat(0x1p52 + 1022), splat(0x1p52 + 1023)) + scaled_by;
  const Doubles exponent = (shift_right<52>(x) | splat(0x1p52)) - bias;
  const Doubles s = f / (splat(2) + f);
  const Doubles tail = s * s * polynomial(s * s, kSeries);
  if constexpr (kPrecise<T>) {
    // 2s = f - f²/2 + s·f²/2, which puts the exact f first.
    const Doubles half_square = splat(0.5) * f * f;
    const Doubles small = mul_add(s, half_square + tail, exponent * splat(kLn2[1]));
    return mul_add(exponent, splat(kLn2[0]), f - (half_square - small));
  } else {
    return mul_add(exponent, splat(kLn2[0] + kLn2[1]), s * (splat(2) + tail));
  }
}

template <class T>
Doubles log_of(Doubles x) {
  const Mask is_normal = splat(0x1p-1022) < x;
  const Mask is_finite = x < splat(kInfinity);
  if (all(is_normal) && all(is_finite)) return log_of_normal<T>(x, splat(0));
  const Doubles ordinary = log_of_normal<T>(select(is_normal, x, x * splat(0x1p54)),
                                            select(is_normal, splat(0), splat(54)));
  const Doubles not_positive =
      select(x < splat(0), splat(std::numeric_limits<double>::quiet_NaN()), splat(-kInfinity));
  return select(splat(0) < x, select(is_finite, ordinary, x), select(is_finite, not_positive, x));
}

// sin(x + Quarters·π/2), for x from 0 to 2^20.
template <class T, int Quarters>
Doubles wave_of(Doubles x) {
  static constexpr auto kSine = inverse_factorials<kPrecise<T> ? 8 : 6>(3, 2, -1);
  if constexpr (kPrecise<T>) {
    static constexpr auto kCosine = inverse_factorials<7>(4, 2, -1);
    const Doubles turns = nearest_integer(x, kTwoOverPi);
    Doubles r = mul_add(turns, splat(-kHalfPi[0]), x);
    Doubles lost = turns * splat(-kHalfPi[3]);
    for (const double part : {kHalfPi[1], kHalfPi[2]}) {
      const Doubles taken = turns * splat(part);
      const Doubles next = r - taken;
      lost = lost + ((r - next) - taken);
      r = next;
    }
    const Doubles z = r * r;
    const Doubles half = splat(0.5) * z;
    const Doubles rough = splat(1) - half;
    const Doubles sine = r + (lost * rough - r * z * polynomial(z, kSine));
    const Doubles cosine =
        rough + (((splat(1) - rough) - half) + (z * z * polynomial(z, kCosine) - r * lost));
    const Doubles quadrant = turns + splat(kRounder + Quarters);
    const Mask is_odd = (shift_left<63>(quadrant) | splat(1)) < splat(0);
    return select(is_odd, cosine, sine) ^ sign_of(shift_left<62>(quadrant));
  } else {
    const Doubles halves =
        mul_add(x, splat(kTwoOverPi / 2), splat(0.5 * Quarters)) + splat(kRounder);
    const Doubles turns = mul_add(halves - splat(kRounder), splat(2), splat(-Quarters));
    const Doubles r =
        mul_add(turns, splat(-kHalfPi[1] - kHalfPi[2]), mul_add(turns, splat(-kHalfPi[0]), x));
    return (r - r * (r * r) * polynomial(r * r, kSine)) ^ shift_left<63>(halves);
  }
}

// Reducing a huge argument takes hundreds of bits of π, which the C library has.
template <int Quarters>
Doubles with_huge_lanes(Doubles x, Doubles others) {
  double arguments[Doubles::kLanes];
  double results[Doubles::kLanes];
  x.store(arguments);
  others.store(results);
  for (int64_t lane = 0; lane < Doubles::kLanes; lane++) {
    if (std::abs(arguments[lane]) < 0x1p20) continue;
    results[lane] = Quarters == 0 ? std::sin(arguments[lane]) : std::cos(arguments[lane]);
  }
  return Doubles::load(results);
}

template <class T, int Quarters>
Doubles sine_of(Doubles x) {
  const Doubles wave = wave_of<T, Quarters>(abs(x));
  const Doubles result = Quarters == 0 ? wave ^ sign_of(x) : wave;
  return all(abs(x) < splat(0x1p20)) ? result : with_huge_lanes<Quarters>(x, result);
}

// Near zero, Lambert's continued fraction to its ninth term, as x - x·z·P(z)/Q(z) with z = x².
// Further out, 1 - 2/(e^2x + 1). One division serves both.
template <class T>
Doubles tanh_of(Doubles x) {
  static constexpr std::array<double, 4> kP = {11486475, 810810, 12870, 44};
  static constexpr std::array<double, 5> kQ = {34459425, 16216200, 945945, 13860, 45};
  const Doubles size = at_most(abs(x), 22);
  const Doubles z = size * size;
  Doubles exponent{};
  const Doubles fraction = exp_fraction<T>(size + size, exponent);
  const Mask is_near = size < splat(0.85);
  const Doubles numerator = select(is_near, size * z * polynomial(z, kP), splat(2));
  const Doubles denominator =
      select(is_near, polynomial(z, kQ), mul_add(fraction, power_of_two(exponent), splat(1)));
  return (select(is_near, size, splat(1)) - numerator / denominator) | sign_of(x);
}

template <class T, Doubles (*Function)(Doubles)>
void apply(const context& job, span<const T> x, span<T> out) {
  map(job, out, in_double<T>([](Doubles v) { return Function(v); }), x);
}

template <class T>
void square_root(const context& job, span<const T> x, span<T> out) {
  map(job, out, [](Vec<T> v) { return sqrt(v); }, x);
}

}  // namespace

void register_math(KernelTable& table) {
  for_float_types([&](auto element) {
    using T = typename decltype(element)::type;
    table.add<T, square_root<T>>("sqrt");
    table.add<T, apply<T, exp_of<T>>>("exp");
    table.add<T, apply<T, log_of<T>>>("log");
    table.add<T, apply<T, sine_of<T, 0>>>("sin");
    table.add<T, apply<T, sine_of<T, 1>>>("cos");
    table.add<T, apply<T, tanh_of<T>>>("tanh");
  });
}

}  // namespace node_openmp::NODE_OPENMP_ISA
