// Loops that OpenMP shares out: their counters, their blocks, and the runs within a block. Nothing
// here throws, so every thread of a team gets to the loop. After a failure it has no iterations.
#pragma once

#include "arrays.h"

namespace js {

enum Comparison { kBelow, kAtMost, kAbove, kAtLeast };

inline int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }
inline int64_t most(int64_t a, int64_t b) { return a < b ? b : a; }

// The values that a counter takes in JS, and the one after the last.
class Steps {
 public:
  JS_COLD Steps(const Job& job, int line, double first, Comparison comparison, double bound,
                double step)
      : first_(first), step_(step) {
    const bool rises = comparison == kBelow || comparison == kAtMost;
    const auto goes_on = [&](double x) {
      return x == bound ? comparison == kAtMost || comparison == kAtLeast
             : rises    ? x < bound
                        : x > bound;
    };
    if (!goes_on(first)) return;
    if (!(rises ? step > 0 : step < 0)) {
      job.call->report(NODE_OPENMP_OUT_OF_RANGE, line,
                       {"a step of ", step, " never takes this loop to its bound"});
      return;
    }
    if (is_exact(first) && is_exact(step)) {
      const double edge = rises ? min(floor(bound), kLargest) : max(ceil(bound), -kLargest);
      count =
          (static_cast<int64_t>(edge) - static_cast<int64_t>(first)) / static_cast<int64_t>(step) +
          1;
      if (!goes_on(at(count - 1))) count--;
      // Nobody lives to see the end of more iterations than that.
      if (!goes_on(at(count)) || count > int64_t{1} << 44) return;
    }
    count = 0;
    for (double x = first; goes_on(x) && count <= kMostListed; x += step) count++;
    if (count <= kMostListed) {
      list(job, line);
      return;
    }
    count = 0;
    job.call->report(NODE_OPENMP_OUT_OF_RANGE, line,
                     {"a parallel loop over fractions or past 2^52 may have at most ",
                      double{kMostListed}, " iterations"});
  }

  JS_COLD Steps(const Job& job, int line, double first, double step, double trips)
      : count(static_cast<int64_t>(trips)), first_(first), step_(step) {
    if (!is_exact(first) || !is_exact(step) || !is_exact(abs(first) + abs(step) * trips))
      list(job, line);
  }

  double at(int64_t trip) const {
    if (!JS_RARE(milestones_.data != nullptr))
      return trip == 0 ? first_ : first_ + static_cast<double>(trip) * step_;
    double x = milestones_[trip / kApart];
    for (int64_t i = trip % kApart; i > 0; i--) x += step_;
    return x;
  }

  int64_t count = 0;

 private:
  static constexpr double kLargest = 0x1p52;
  static constexpr int64_t kMostListed = int64_t{1} << 26;
  static constexpr int64_t kApart = 32;

  static bool is_exact(double x) { return is_integer(x) && abs(x) <= kLargest; }

  // Each sum is rounded, so the only way to know the values is to add them up.
  JS_COLD void list(const Job& job, int line) {
    milestones_ = allocate<double>(count / kApart + 1);
    if (milestones_.data == nullptr) {
      job.call->report(NODE_OPENMP_OUT_OF_MEMORY, line, {"no memory for the values of a counter"});
      count = 0;
      return;
    }
    double x = first_;
    for (int64_t trip = 0; trip <= count; trip++, x += step_)
      if (trip % kApart == 0) milestones_[trip / kApart] = x;
  }

  double first_;
  double step_;
  Array<double> milestones_;
};

enum Manner { kPlain, kOrdered, kReportsProgress };

// Cuts the iterations into blocks, so that the schedule deals them out as it would the iterations.
// `chunk` and `parts` are only advice, so any number will do for them.
class Share {
 public:
  JS_COLD Share(const Job& job, int line, double total, double width, double asked_chunk,
                double parts, bool splits, bool steps_singly, Kind kind, Manner manner)
      : total_(total < 0x1p53 ? static_cast<int64_t>(total) : 0),
        width_(static_cast<int64_t>(width)),
        reports_(manner == kReportsProgress &&
                 (job.call->raw->flags & NODE_OPENMP_WANTS_PROGRESS) != 0),
        longest_run_(steps_singly ? 1
                     : reports_   ? least(total_ / 256 + 1, kLongestRun)
                                  : kLongestRun) {
    if (total >= 0x1p53)
      job.call->report(NODE_OPENMP_OUT_OF_RANGE, line, {"these loops have too many iterations"});
    auto asked = saturate<int64_t>(asked_chunk, 0, 0x1p53, 1);
    const auto threads = splits ? saturate<int64_t>(parts, 1, kMostBlocks, 1) : 1;
    const bool follows_call = kind == kRuntime;
    if (follows_call) {
      kind = job.call->schedule;
      asked = job.call->chunk;
    }
    if ((kind == kStatic && asked == 0) || !splits) {
      blocks = manner == kOrdered ? total_ : least(total_, threads);
      chunk = static_cast<int>(manner == kOrdered ? least(total_ / threads + 1, INT32_MAX) : 1);
      length_ = blocks > 0 ? total_ / blocks : 0;
      longer_ = blocks > 0 ? total_ % blocks : 0;
    } else {
      // An aborted loop still has to hand out its blocks, so there are never very many.
      asked = most(asked, 1);
      length_ =
          manner == kOrdered ? 1 : most(kind == kGuided ? 1 : asked, total_ / kMostBlocks + 1);
      blocks = (total_ + length_ - 1) / length_;
      chunk = static_cast<int>(least(most(asked / length_, 1), INT32_MAX));
    }
    joins_ = kind == kGuided || chunk > 1;
#if _OPENMP >= 200805
    if (follows_call) omp_set_schedule(static_cast<omp_sched_t>(kind), chunk);
#endif
  }

  int64_t blocks;
  // In blocks.
  int chunk;

 private:
  friend class Runs;
  // As LONGEST_RUN in lib/compiler/passes/sharing/plan.ts.
  static constexpr int64_t kLongestRun = 1 << 16;
  static constexpr int64_t kMostBlocks = int64_t{1} << 22;

  int64_t start_of(int64_t block) const {
    return least(block * length_ + least(block, longer_), total_);
  }

  const int64_t total_;
  // The iterations of the innermost loop.
  const int64_t width_;
  int64_t length_;
  // How many blocks have one iteration more.
  int64_t longer_ = 0;
  bool joins_;
  const bool reports_;
  const int64_t longest_run_;
  mutable int64_t finished_ = 0;
};

// A block, as short runs of the innermost loop. Between them it looks for an abort.
class Runs {
 public:
  Runs(const Job& job, const Share& share, int64_t block)
      : begin(share.start_of(block)),
        end(begin),
        job_(job),
        share_(share),
        stop_(share.start_of(block + 1)),
        scope_(traced(job), begin, stop_, share.joins_) {}

  bool next() {
    if (JS_RARE(share_.reports_)) report();
    begin = end;
    if (begin == stop_ || job_.is_cancelled()) return false;
    end = least(stop_, begin + share_.longest_run_);
    if (share_.width_ < share_.total_)
      end = least(end, begin - begin % share_.width_ + share_.width_);
    return true;
  }

  int64_t begin;
  int64_t end;

 private:
  // An inspector's iterations are not the loop's.
  static node_openmp::context traced(const Job& job) {
    static node_openmp_call untraced;
    return node_openmp::context(job.call->is_inspecting ? &untraced : job.call->raw);
  }

  JS_COLD void report() const {
    const int64_t finished = add_shared(&share_.finished_, end - begin) + end - begin;
    node_openmp::context(job_.call->raw)
        .progress(static_cast<double>(finished) / static_cast<double>(share_.total_));
  }

  const Job& job_;
  const Share& share_;
  const int64_t stop_;
  const node_openmp::trace_scope scope_;
};

}  // namespace js
