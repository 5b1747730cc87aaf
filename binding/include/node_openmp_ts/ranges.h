// Interval arithmetic, with which a guard shows before a loop that its indices are all in bounds.
#pragma once

#include "numbers.h"

namespace js {

enum Comparison { kBelow, kAtMost, kAbove, kAtLeast };

// Integers from `low` to `high` that doubles hold exactly, none of them -0. If that cannot be said
// the range is inexact, and so is all that is worked out from it.
class Range {
 public:
  explicit Range(double only)
      : Range(only, only, std::floor(only) == only && (only != 0 || !std::signbit(only))) {}
  Range(double low, double high, bool holds)
      : low_(low), high_(high), is_exact_(holds && low >= -0x1p52 && high <= 0x1p52) {}

  bool is_exact() const { return is_exact_; }
  bool fits(int64_t length) const {
    return is_exact_ && low_ >= 0 && high_ < static_cast<double>(length);
  }
  double width() const { return high_ - low_; }
  int64_t only() const { return is_exact_ ? static_cast<int64_t>(low_) : 0; }

  friend Range operator+(Range a, Range b) {
    return {a.low_ + b.low_, a.high_ + b.high_, a.is_exact_ && b.is_exact_};
  }
  friend Range operator-(Range a, Range b) {
    return {a.low_ - b.high_, a.high_ - b.low_, a.is_exact_ && b.is_exact_};
  }
  friend Range operator*(Range a, Range b) {
    const bool holds = a.is_exact_ && b.is_exact_;
    if (JS_LIKELY(a.low_ >= 0 && b.low_ >= 0)) return {a.low_ * b.low_, a.high_ * b.high_, holds};
    const double corners[] = {a.low_ * b.low_, a.low_ * b.high_, a.high_ * b.low_,
                              a.high_ * b.high_};
    const bool may_be_minus_zero = (a.has_zero() && b.low_ < 0) || (b.has_zero() && a.low_ < 0);
    return {min(min(corners[0], corners[1]), min(corners[2], corners[3])),
            max(max(corners[0], corners[1]), max(corners[2], corners[3])),
            holds && !may_be_minus_zero};
  }

  // The values of a counter inside its loop. The step must lead towards the bound.
  friend Range counting(Range first, Comparison comparison, Range bound, Range step);

 private:
  bool has_zero() const { return low_ <= 0 && high_ >= 0; }

  double low_;
  double high_;
  bool is_exact_;
};

inline Range counting(Range first, Comparison comparison, Range bound, Range step) {
  const bool rises = comparison == kBelow || comparison == kAtMost;
  const double margin = comparison == kBelow || comparison == kAbove ? 1 : 0;
  const bool holds = first.is_exact_ && bound.is_exact_ && step.is_exact_ &&
                     (rises ? step.low_ > 0 : step.high_ < 0);
  double reach = rises ? bound.high_ - margin - first.low_ : first.high_ - bound.low_ - margin;
  if (!(reach > 0)) reach = 0;
  if (holds && first.width() == 0 && step.width() == 0 && std::abs(step.low_) > 1)
    reach -= remainder(reach, std::abs(step.low_));
  return rises ? Range(first.low_, first.low_ + reach, holds)
               : Range(first.high_ - reach, first.high_, holds);
}

}  // namespace js
