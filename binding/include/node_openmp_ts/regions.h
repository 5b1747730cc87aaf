// What threads do together: leaving a region after a failure, reductions and atomic updates.
#pragma once

#include "arrays.h"

namespace js {

// The limit is that of lib/support/limits.ts.
inline int checked_threads(Job job, int line, double value) {
  const auto threads = static_cast<int>(checked_count(job, line, "num_threads", value, 1024));
  node_openmp_call* call = job.call->context.call();
  if (call->host->reserve_threads(call, threads) == 0) Job::stop();
  return threads;
}

// Shared by the threads of a region that has barriers.
struct Meeting {
  // The first checkpoint that a thread came to with the job cancelled.
  std::atomic<int64_t> stops_at{INT64_MAX};
  // The number and the line of the checkpoint that a thread came to last.
  std::atomic<int64_t> latest{0};
};

// A checkpoint is arrive(), a barrier, and go_on(). All threads get the same answer from it.
class Member {
 public:
  Member(Job job, Meeting& meeting) : job_(job), meeting_(meeting) {}

  void arrive(int line) {
    constexpr int kLineBits = 20;
    const int64_t mine = (++passed_ << kLineBits) + line;
    const int64_t other = meeting_.latest.exchange(mine);
    if (other >> kLineBits == passed_ && other != mine && !job_.is_cancelled()) {
      const auto other_line = static_cast<int>(other & ((1 << kLineBits) - 1));
      job_.call->report(NODE_OPENMP_FAILED, line > 0 ? line : other_line,
                        {"some threads reached this directive and others did not"});
    }
    if (job_.is_cancelled() && !stops()) meeting_.stops_at.store(passed_);
  }

  void go_on() const {
    if (stops()) Job::stop();
  }

  // Whether the thread must pass one more barrier: the one that any thread still inside comes to.
  bool arrive_at_end() {
    if (stops()) return false;
    arrive(0);
    return true;
  }

 private:
  bool stops() const { return meeting_.stops_at.load() <= passed_; }

  const Job job_;
  Meeting& meeting_;
  int64_t passed_ = 0;
};

struct AwaitTasks {
  AwaitTasks() {}  // NOLINT(modernize-use-equals-default): a const one needs it
  AwaitTasks(const AwaitTasks&) = delete;
  AwaitTasks& operator=(const AwaitTasks&) = delete;
#if _OPENMP >= 200805
  ~AwaitTasks() {
#pragma omp taskwait
  }
#endif
};

// Each reducer has a value that changes nothing, and a way to combine two.
struct Add {
  static constexpr double kNothing = -0.0;
  double operator()(double a, double b) const { return a + b; }
};
struct Multiply {
  static constexpr double kNothing = 1;
  double operator()(double a, double b) const { return a * b; }
};
struct Min {
  static constexpr double kNothing = kInfinity;
  double operator()(double a, double b) const { return min(a, b); }
};
struct Max {
  static constexpr double kNothing = -kInfinity;
  double operator()(double a, double b) const { return max(a, b); }
};
struct And {
  static constexpr double kNothing = -1;
  double operator()(double a, double b) const { return static_cast<double>(bit_and(a, b)); }
};
struct Or {
  static constexpr double kNothing = 0;
  double operator()(double a, double b) const { return static_cast<double>(bit_or(a, b)); }
};
struct Xor {
  static constexpr double kNothing = 0;
  double operator()(double a, double b) const { return static_cast<double>(bit_xor(a, b)); }
};

// One thread's copy of an array that is being reduced. A thread alone works on the array itself.
template <class T, class Reducer>
class Partial {
 public:
  Partial(Job job, const View<T>& whole, Reducer /*reducer*/)
      : whole_(whole),
        mine_(omp_get_num_threads() > 1 ? allocate<T>(whole.length) : Array<T>(whole)) {
    if (mine_.data == whole_.data) return;
    if (mine_.data == nullptr)
      job.call->context.fail("no memory for the copies of a reduced array",
                             NODE_OPENMP_OUT_OF_MEMORY);
    for (int64_t i = 0; i < mine_.length; i++) mine_[i] = nothing();
  }

  // If there was no memory the job has failed, and the array itself keeps every index in bounds.
  View<T> mine() const {
    return mine_.data != nullptr ? static_cast<const View<T>&>(mine_) : whole_;
  }

  void merge() const {
    for (int64_t i = 0; mine_.data != whole_.data && i < mine_.length; i++)
      whole_[i] = to<T>(Reducer()(number(whole_[i]), number(mine_[i])));
  }

 private:
  static double number(T element) {
    if constexpr (std::is_same_v<T, clamped>)
      return static_cast<uint8_t>(element);
    else
      return element;
  }

  static T nothing() {
    if constexpr (std::is_integral_v<T>) {
      const double values = std::ldexp(1.0, 8 * sizeof(T));
      const double least = std::is_signed_v<T> ? -values / 2 : 0;
      if (std::isinf(Reducer::kNothing))
        return static_cast<T>(Reducer::kNothing < 0 ? least : least + values - 1);
    }
    return to<T>(std::is_same_v<T, clamped> && std::is_same_v<Reducer, And> ? 255
                                                                            : Reducer::kNothing);
  }

  const View<T> whole_;
  const Array<T> mine_;
};

template <class T, class Reducer>
Partial(Job, const Array<T>&, Reducer) -> Partial<T, Reducer>;

// Integers wrap as unsigned ones do.
template <class T>
std::make_unsigned_t<T>& as_unsigned(T& element) {
  return reinterpret_cast<std::make_unsigned_t<T>&>(element);
}

template <class T>
T atomic_read(const T& place) {
  return reinterpret_cast<const std::atomic<T>&>(place).load();
}

// For updates that `#pragma omp atomic` cannot express. Returns the old value.
template <class T, class Change>
T atomic_update(T& place, Change change) {
  auto& shared = reinterpret_cast<std::atomic<T>&>(place);
  T old = shared.load();
  while (!shared.compare_exchange_weak(old, change(old))) {
  }
  return old;
}

}  // namespace js

#if _OPENMP >= 201307
#pragma omp declare reduction(js_min:double : omp_out = js::min(omp_out, omp_in)) \
    initializer(omp_priv = HUGE_VAL)
#pragma omp declare reduction(js_max:double : omp_out = js::max(omp_out, omp_in)) \
    initializer(omp_priv = -HUGE_VAL)
#pragma omp declare reduction(js_and:double : omp_out = js::And()(omp_out, omp_in)) \
    initializer(omp_priv = -1)
#pragma omp declare reduction(js_or:double : omp_out = js::Or()(omp_out, omp_in)) \
    initializer(omp_priv = 0)
#pragma omp declare reduction(js_xor:double : omp_out = js::Xor()(omp_out, omp_in)) \
    initializer(omp_priv = 0)
#endif
