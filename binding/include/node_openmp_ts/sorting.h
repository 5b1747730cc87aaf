// ECMAScript leaves a sort's result to the engine when the comparator is not a consistent order, as
// with ties under `a < b ? -1 : 1`, or NaN. So these ask for the comparisons that V8 makes, in its
// order. They sort indices and stop at each comparison, so that a comparator is compiled only once.
#pragma once

#include <cstring>

#include "runtime.h"

namespace js {

// It lives in a zeroed Int32Array, in front of the indices and of as many spare ones.
class Sort {
 public:
  static constexpr int kSlots = 128;

  // Takes whether the later item of the last pair must move in front. False once all is in order.
  bool resume(int32_t count, bool is_typed, bool overtakes) {
    switch (phase_) {
      case kStart:
        count_ = count;
        for (int32_t i = 0; i < count; i++) order()[i] = i;
        return is_typed ? start_halves() : start_timsort();
      case kRun:
        return extend_run(overtakes);
      case kInsert:
        (overtakes ? to_ : from_) = overtakes ? probe_ : probe_ + 1;
        return insert();
      case kPick:
        return picked(overtakes != is_down_);
      case kHalves:
        take(overtakes, 1);
        return merge_halves();
      default:
        return probed(overtakes == (key_ < probe_));
    }
  }

 private:
  enum Phase : int32_t { kStart, kRun, kInsert, kTrimFirst, kTrimSecond, kPick, kGallop, kHalves };
  // The wins in a row that make galloping worth while.
  static constexpr int32_t kStreak = 7;

  int32_t* order() { return reinterpret_cast<int32_t*>(this) + kSlots; }
  int32_t* spare() { return order() + count_; }

  static void copy(int32_t* to, const int32_t* from, int32_t count) {
    std::memmove(to, from, sizeof(int32_t) * static_cast<size_t>(count));
  }

  bool ask(Phase phase, int32_t later, int32_t earlier) {
    phase_ = phase;
    pair_[0] = later;
    pair_[1] = earlier;
    return true;
  }

  // Merging, for both sorts. Two runs go to the spare indices, and come back from one end.

  void set_runs(int32_t low, int32_t middle, int32_t high) {
    begin_[0] = low;
    end_[0] = begin_[1] = middle_ = middle;
    end_[1] = high;
  }

  int32_t left_in(bool run) const { return end_[run] - begin_[run]; }
  int32_t next_in(bool run) const { return is_down_ ? end_[run] - 1 : begin_[run]; }
  void set_aside() { copy(spare() + begin_[0], order() + begin_[0], end_[1] - begin_[0]); }

  void take(bool run, int32_t count) {
    const int32_t to = (is_down_ ? end_[0] + (end_[1] - count) : begin_[0] + begin_[1]) - middle_;
    const int32_t from = is_down_ ? (end_[run] -= count) : (begin_[run] += count) - count;
    for (int32_t i = 0; i < count; i++) order()[to + i] = spare()[from + i];
  }

  void take_rest() {
    take(!is_down_, left_in(!is_down_));
    take(is_down_, left_in(is_down_));
  }

  // A typed array has a top-down merge sort. The stack has both ends of each range that is split.

  bool start_halves() {
    to_ = count_;
    return split();
  }

  bool split() {
    for (; to_ - from_ > 1; to_ = from_ + (to_ - from_) / 2) {
      stack_[depth_++] = from_;
      stack_[depth_++] = to_;
    }
    return join();
  }

  bool join() {
    if (depth_ == 0) return false;
    if (stack_[depth_ - 1] != to_) {
      from_ = to_;
      to_ = stack_[depth_ - 1];
      return split();
    }
    depth_ -= 2;
    set_runs(stack_[depth_], from_, to_);
    from_ = stack_[depth_];
    set_aside();
    return merge_halves();
  }

  bool merge_halves() {
    if (left_in(0) > 0 && left_in(1) > 0)
      return ask(kHalves, spare()[begin_[1]], spare()[begin_[0]]);
    take_rest();
    return join();
  }

  // A plain array has Timsort. The stack has the start of each run that waits to be merged.

  bool start_timsort() {
    int shift = 0;
    while ((count_ >> shift) >= 64) shift++;
    least_run_ = (count_ + (1 << shift) - 1) >> shift;
    patience_ = kStreak;
    return start_run();
  }

  int32_t run_start() const { return stack_[depth_]; }
  int32_t run_size(int32_t k) const { return stack_[k + 1] - stack_[k]; }

  bool start_run() {
    if (run_start() == count_) return false;
    run_end_ = run_start() + 1;
    return run_end_ < count_ ? ask(kRun, order()[run_end_], order()[run_end_ - 1]) : lengthen();
  }

  bool extend_run(bool falls) {
    if (run_end_ == run_start() + 1) is_falling_ = falls;
    if (falls == is_falling_ && ++run_end_ < count_)
      return ask(kRun, order()[run_end_], order()[run_end_ - 1]);
    for (int32_t i = run_start(), j = run_end_ - 1; is_falling_ && i < j; i++, j--) {
      const int32_t item = order()[i];
      order()[i] = order()[j];
      order()[j] = item;
    }
    return lengthen();
  }

  // A short run grows by binary insertion.
  bool lengthen() {
    from_ = run_start();
    to_ = run_end_;
    if (run_end_ < count_ && to_ - from_ < least_run_) return insert();
    stack_[++depth_] = run_end_;
    return collapse();
  }

  bool insert() {
    const int32_t item = order()[run_end_];
    probe_ = from_ + (to_ - from_) / 2;
    if (from_ < to_) return ask(kInsert, item, order()[probe_]);
    copy(order() + from_ + 1, order() + from_, run_end_++ - from_);
    order()[from_] = item;
    return lengthen();
  }

  // Merges runs until each is longer than the next two, and after the last run, all of them.
  bool collapse() {
    if (depth_ < 2) return start_run();
    int32_t k = depth_ - 2;
    const bool is_unbalanced = (k > 0 && run_size(k - 1) <= run_size(k) + run_size(k + 1)) ||
                               (k > 1 && run_size(k - 2) <= run_size(k - 1) + run_size(k));
    if (!is_unbalanced && run_size(k) > run_size(k + 1)) {
      if (run_start() < count_) return start_run();
      is_ending_ = true;
    }
    if ((is_ending_ || is_unbalanced) && k > 0 && run_size(k - 1) < run_size(k + 1)) k--;
    set_runs(stack_[k], stack_[k + 1], stack_[k + 2]);
    copy(stack_ + k + 1, stack_ + k + 2, --depth_ - k);
    // The ends that are in place already are cut off first.
    is_down_ = false;
    return gallop(kTrimFirst, false);
  }

  // Finds where the next item of the other run belongs in `run`, by probing in growing steps.
  bool gallop(Phase phase, bool run) {
    phase_ = phase;
    run_ = run;
    key_ = next_in(!run);
    from_ = begin_[run];
    to_ = end_[run];
    step_ = 0;
    return probe();
  }

  bool probe() {
    if (from_ == to_) return galloped();
    probe_ = next_in(run_) + (is_down_ ? -step_ : step_);
    if (step_ < 0 || probe_ < from_ || probe_ >= to_) {
      step_ = -1;
      probe_ = from_ + (to_ - from_) / 2;
    }
    const int32_t* items = phase_ == kGallop ? spare() : order();
    return ask(phase_, items[run_ ? probe_ : key_], items[run_ ? key_ : probe_]);
  }

  bool probed(bool is_behind) {
    (is_behind ? from_ : to_) = is_behind ? probe_ + 1 : probe_;
    step_ = step_ < 0 || is_behind == is_down_ ? -1 : 2 * step_ + 1;
    return probe();
  }

  bool galloped() {
    if (phase_ == kGallop) return take_streak();
    (run_ ? end_[1] : begin_[0]) = from_;
    if (left_in(run_) == 0) return collapse();
    is_down_ = !run_ || left_in(0) > left_in(1);
    if (!run_) return gallop(kTrimSecond, true);
    set_aside();
    take(!is_down_, 1);
    wins_ = 0;
    return pick();
  }

  // The last item of the shorter run is known to come last.
  bool is_merged() const { return left_in(!is_down_) == 0 || left_in(is_down_) <= 1; }

  bool pick() {
    if (is_merged()) {
      take_rest();
      return collapse();
    }
    if (wins_ < patience_) return ask(kPick, spare()[next_in(1)], spare()[next_in(0)]);
    return gallop(kGallop, false);
  }

  bool picked(bool run) {
    wins_ = run == run_ ? wins_ + 1 : 1;
    run_ = run;
    take(run, 1);
    return pick();
  }

  bool take_streak() {
    const int32_t wins = is_down_ ? end_[run_] - from_ : from_ - begin_[run_];
    take(run_, wins);
    if (!is_merged()) take(!run_, 1);
    if (!is_merged() && !run_) {
      wins_ = wins;
      return gallop(kGallop, true);
    }
    if (!is_merged() && (wins >= kStreak || wins_ >= kStreak)) {
      if (patience_ > 1) patience_--;
      return gallop(kGallop, false);
    }
    if (!is_merged()) patience_++;
    wins_ = 0;
    return pick();
  }

  // The indices of the two items to compare. Generated code reads them as slots 0 and 1.
  int32_t pair_[2];
  Phase phase_;
  int32_t count_, least_run_, run_end_, patience_, wins_;
  // A search: its range, the item whose place it seeks, and the latest probe.
  int32_t from_, to_, key_, probe_, step_;
  // What is left of the two runs that are being merged, and where they met.
  int32_t begin_[2], end_[2], middle_;
  int32_t depth_, stack_[64];
  bool is_falling_, is_ending_, is_down_, run_;
};

static_assert(sizeof(Sort) <= Sort::kSlots * sizeof(int32_t));

JS_APART inline bool sort_step(const View<int32_t>& state, bool is_typed, bool overtakes) {
  const auto count = static_cast<int32_t>((state.length - Sort::kSlots) / 2);
  return reinterpret_cast<Sort*>(state.data)->resume(count, is_typed, overtakes);
}

JS_INLINE double sort_slot(const View<int32_t>& state, double slot) {
  return state[static_cast<int64_t>(slot)];
}

}  // namespace js
