// Loops that OpenMP shares out: their counters, their blocks, and the runs within a block.
#pragma once

#include "arrays.h"
#include "ranges.h"

namespace js {

// The values that a counter takes in JS.
class Steps {
 public:
  Steps(Job job, int line, double from, Comparison comparison, double bound, double by) {
    const bool rises = comparison == kBelow || comparison == kAtMost;
    const auto goes_on = [&](double x) {
      return comparison == kBelow    ? x < bound
             : comparison == kAtMost ? x <= bound
             : comparison == kAbove  ? x > bound
                                     : x >= bound;
    };
    if (!goes_on(from)) return;
    if (!(rises ? by > 0 : by < 0))
      job.fail(NODE_OPENMP_OUT_OF_RANGE, line,
               {"a step of ", by, " never takes this loop to its bound"});
    if (Range(from).is_exact() && Range(by).is_exact()) {
      first = static_cast<int64_t>(from);
      step = static_cast<int64_t>(by);
      // Nobody lives to see a counter pass 2^52.
      const double edge = rises ? min(std::floor(bound), 0x1p52) : max(std::ceil(bound), -0x1p52);
      count = (static_cast<int64_t>(edge) - first) / step + 1;
      if (!goes_on(static_cast<double>(first + (count - 1) * step))) count--;
      return;
    }
    // Each sum is rounded, so the only way to know the values is to add them up.
    for (double x = from; goes_on(x); x += by) {
      if (++count > kMostListed)
        job.fail(NODE_OPENMP_OUT_OF_RANGE, line,
                 {"a parallel loop over fractions may have at most ", double{kMostListed},
                  " iterations"});
    }
    listed_ = new_array<double>(job, line, static_cast<double>(count));
    for (int64_t i = 0; i < count; i++, from += by) listed_[i] = from;
  }

  double at(int64_t trip) const {
    return listed_.data != nullptr ? listed_[trip] : static_cast<double>(first + trip * step);
  }

  Range range() const {
    const double last = at(count > 0 ? count - 1 : 0);
    return {min(at(0), last), max(at(0), last), listed_.data == nullptr};
  }

  int64_t first = 0;
  int64_t step = 1;
  int64_t count = 0;

 private:
  static constexpr int64_t kMostListed = int64_t{1} << 26;
  Array<double> listed_ = View<double>(nullptr, 0, nullptr);
};

enum Manner { kPlain, kOrdered, kReportsProgress };

// Cuts the iterations into blocks, so that the schedule deals them out as it would the iterations.
class Share {
 public:
  Share(Job job, int line, std::initializer_list<int64_t> counts, Kind kind, int64_t asked,
        int64_t threads, Manner manner = kPlain)
      : reports_(manner == kReportsProgress &&
                 (job.call->context.call()->flags & NODE_OPENMP_WANTS_PROGRESS) != 0) {
    for (const int64_t count : counts) {
      if (static_cast<double>(total_) * static_cast<double>(count) > 0x1p60)
        job.fail(NODE_OPENMP_OUT_OF_RANGE, line, {"these loops have too many iterations"});
      total_ *= counts_[depth_++] = count;
    }
    const bool follows_call = kind == kRuntime;
    if (follows_call) {
      kind = job.call->kind;
      asked = job.call->chunk;
    }
    if (kind == kStatic && asked == 0) {
      blocks = manner == kOrdered ? total_
                                  : min_of_integers(total_, min_of_integers(threads, kMostBlocks));
      chunk = static_cast<int>(manner == kOrdered ? min_of_integers(total_ / threads + 1, INT32_MAX)
                                                  : 1);
      length_ = blocks > 0 ? total_ / blocks : 0;
      longer_ = blocks > 0 ? total_ % blocks : 0;
    } else {
      // An aborted loop still has to hand out its blocks, so there are never very many.
      asked = max_of_integers(asked, 1);
      length_ = manner == kOrdered
                    ? 1
                    : max_of_integers(kind == kGuided ? 1 : asked, total_ / kMostBlocks + 1);
      blocks = (total_ + length_ - 1) / length_;
      chunk = static_cast<int>(min_of_integers(max_of_integers(asked / length_, 1), INT32_MAX));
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
  static constexpr int64_t kMostBlocks = int64_t{1} << 22;

  int64_t start_of(int64_t block) const {
    return min_of_integers(block * length_ + min_of_integers(block, longer_), total_);
  }

  int64_t counts_[8] = {};
  int depth_ = 0;
  int64_t total_ = 1;
  int64_t length_;
  // How many blocks have one iteration more.
  int64_t longer_ = 0;
  bool joins_;
  const bool reports_;
  mutable std::atomic<int64_t> finished_{0};
};

// A block, as short runs of the innermost loop. Between them it looks for an abort.
class Runs {
 public:
  Runs(Job job, const Share& share, int64_t block)
      : job_(job),
        share_(share),
        next_(share.start_of(block)),
        stop_(share.start_of(block + 1)),
        scope_(job.call->context, next_, stop_, share.joins_) {}

  bool next() {
    if (share_.reports_) report();
    if (next_ == stop_ || job_.is_cancelled()) return false;
    const int64_t width = share_.counts_[share_.depth_ - 1];
    row_ = share_.depth_ > 1 ? next_ / width : 0;
    begin = next_ - row_ * width;
    const int64_t most =
        share_.reports_ ? min_of_integers(share_.total_ / 256 + 1, kLongest) : kLongest;
    end = min_of_integers(begin + min_of_integers(stop_ - next_, most), width);
    next_ += end - begin;
    return true;
  }

  // The trip that a collapsed outer loop is at.
  int64_t outer(int level) const {
    int64_t trip = row_;
    for (int inner = share_.depth_ - 2; inner > level; inner--) trip /= share_.counts_[inner];
    return level > 0 ? trip % share_.counts_[level] : trip;
  }

  int64_t begin = 0;
  int64_t end = 0;

 private:
  static constexpr int64_t kLongest = 1 << 16;

  JS_COLD void report() const {
    const int64_t finished = share_.finished_.fetch_add(end - begin) + end - begin;
    job_.call->context.progress(static_cast<double>(finished) / static_cast<double>(share_.total_));
  }

  const Job job_;
  const Share& share_;
  int64_t next_;
  const int64_t stop_;
  int64_t row_ = 0;
  const node_openmp::trace_scope scope_;
};

}  // namespace js
