// Whether two iterations of a loop can touch the same element, decided as the loop starts from
// indices that are linear in its counters. Each pair of accesses gives one equation in bounded
// whole numbers, and the loop is proved if none has a solution.
#pragma once

#include <initializer_list>

#include "numbers.h"

namespace js {

// The sum of factor × x, with each x from `low` to `high`, is to equal a target.
class Equation {
 public:
  explicit Equation(double target) : target_(target) {}

  JS_COLD void add(double factor, double low, double high) {
    is_empty_ |= high < low;
    target_ -= factor * (factor < 0 ? high : low);
    size_ += abs(factor) * (abs(low) + abs(high));
    const Term term = {abs(factor), high - low};
    if (term.factor == 0 || term.reach == 0) return;
    int at = 0;
    while (at < count_ && terms_[at].factor > term.factor) at++;
    if (at < count_ && terms_[at].factor == term.factor) {
      terms_[at].reach += term.reach;
    } else if (count_ == kMostTerms) {
      size_ = kNaN;
    } else {
      for (int i = count_++; i > at; i--) terms_[i] = terms_[i - 1];
      terms_[at] = term;
    }
  }

  // In doubt it says yes.
  bool may_hold() { return !is_empty_ && (!(size_ + abs(target_) < 0x1p52) || search(0, target_)); }

 private:
  static constexpr int kMostTerms = 12;

  struct Term {
    double factor;
    double reach;
  };

  // The largest factors come first, and the others can make up for only a few of their steps.
  JS_COLD bool search(int from, double target) {
    if (from == count_) return target == 0;
    double rest = 0;
    auto divisor = static_cast<int64_t>(terms_[from].factor);
    for (int i = from + 1; i < count_; i++) {
      rest += terms_[i].factor * terms_[i].reach;
      for (auto other = static_cast<int64_t>(terms_[i].factor); other != 0;)
        other = std::exchange(divisor, other) % other;
    }
    if (static_cast<int64_t>(target) % divisor != 0) return false;
    const Term& term = terms_[from];
    double x = target > rest ? ceil((target - rest) / term.factor) : 0;
    for (; x <= term.reach && x * term.factor <= target; x++)
      if (--patience_ < 0 || search(from + 1, target - x * term.factor)) return true;
    return false;
  }

  Term terms_[kMostTerms];
  int count_ = 0;
  double target_;
  double size_ = 0;
  bool is_empty_ = false;
  int patience_ = 1 << 14;
};

// A row of the table that lib/compiler/passes/sharing/dependences.ts writes.
struct Access {
  bool writes() const { return row[0] != 0; }
  bool is_guarded() const { return row[1] != 0; }
  double start() const { return row[3]; }
  double slope(int level) const { return row[4 + level]; }
  const double* end() const { return row + 4 + levels + 2 * static_cast<ptrdiff_t>(row[2]); }

  JS_COLD void add_inner(Equation& equation, double sign) const {
    for (const double* pair = row + 4 + levels; pair < end(); pair += 2)
      equation.add(sign * pair[0], 0, pair[1] - 1);
  }

  const double* row;
  int levels;
};

// Whether `a` can meet `b` in an iteration that comes later at `level`. With no level, in any.
JS_COLD inline bool may_meet(Access a, Access b, const double* counts, int level) {
  Equation equation(b.start() - a.start());
  for (int i = 0; i < a.levels; i++) {
    const double last = counts[i] - 1;
    equation.add(i <= level ? a.slope(i) - b.slope(i) : a.slope(i), 0, last);
    if (i >= level) equation.add(-b.slope(i), i == level ? 1 : 0, last);
  }
  a.add_inner(equation, 1);
  b.add_inner(equation, -1);
  return equation.may_hold();
}

JS_COLD inline bool never_meet(std::initializer_list<double> table) {
  const auto levels = static_cast<int>(*table.begin());
  const double* counts = table.begin() + 1;
  for (Access a{counts + levels, levels}; a.row < table.end(); a.row = a.end()) {
    for (Access b{counts + levels, levels}; b.row < table.end(); b.row = b.end()) {
      if (!(a.writes() || b.writes()) || (a.is_guarded() && b.is_guarded()) ||
          !may_meet(a, b, counts, -1))
        continue;
      for (int level = 0; level < levels; level++)
        if (may_meet(a, b, counts, level)) return false;
    }
  }
  return true;
}

}  // namespace js
