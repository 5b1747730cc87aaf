// What threads do together: starting a team, leaving it after a failure, and copies of arrays.
#pragma once

#include <cfenv>

#include "atomics.h"

namespace js {

// Inside a watched loop a team has one thread, so that the watch sees all that it does.
inline double team_size(const Job& job, int /*line*/) {
  return job.call->watch != nullptr ? 1 : omp_get_max_threads();
}

// The limit is that of lib/support/limits.ts.
inline double team_size(const Job& job, int line, double asked) {
  const auto threads = static_cast<int>(
      checked_count(job, line, "num_threads", asked >= 1 ? floor(asked) : 1, 1024));
  if (job.call->watch != nullptr) return 1;
  node_openmp_call* raw = job.call->raw;
  if (raw->host->reserve_threads(raw, threads) == 0) Job::stop();
  return threads;
}

// Shared by the threads of a region that has barriers.
struct Meeting {
  // The first checkpoint that a thread came to with the job cancelled.
  int64_t stops_at = INT64_MAX;
  // The number and the line of the checkpoint that a thread came to last.
  int64_t latest = 0;
};

// A checkpoint is a barrier from which all threads go on, or all leave.
class Member {
 public:
  Member(const Job& job, Meeting& meeting) : job_(job), meeting_(meeting) {}

  void checkpoint(int line) {
    meet(line);
    if (stops()) Job::stop();
  }

  // Passes the barrier that any thread still inside comes to.
  void leave() {
    if (!stops()) meet(0);
  }

 private:
  void meet(int line) {
    constexpr int kLineBits = 20;
    const int64_t mine = (++passed_ << kLineBits) + line;
    int64_t other = load_shared(&meeting_.latest);
    while (other != mine && !swap_shared(&meeting_.latest, other, mine)) {
    }
    if (other >> kLineBits == passed_ && other != mine && !job_.is_cancelled()) {
      const auto other_line = static_cast<int>(other & ((1 << kLineBits) - 1));
      job_.call->report(NODE_OPENMP_FAILED, line > 0 ? line : other_line,
                        {"some threads reached this directive and others did not"});
    }
    if (job_.is_cancelled() && !stops()) store_shared(&meeting_.stops_at, passed_);
#pragma omp barrier
  }

  bool stops() const { return load_shared(&meeting_.stops_at) <= passed_; }

  const Job& job_;
  Meeting& meeting_;
  int64_t passed_ = 0;
};

inline void await_tasks() {
#if _OPENMP >= 200805
#pragma omp taskwait
#endif
}

struct AwaitTasks {
  AwaitTasks() {}  // NOLINT(modernize-use-equals-default): a const one needs it
  AwaitTasks(const AwaitTasks&) = delete;
  AwaitTasks& operator=(const AwaitTasks&) = delete;
  ~AwaitTasks() { await_tasks(); }
};

// An infinity or a NaN among the terms of a sum shows in every order. One from an overflow may not,
// and the thread's status flag tells the two apart.
inline void clear_overflow() {
  if (std::fetestexcept(FE_OVERFLOW) != 0) (void)std::feclearexcept(FE_OVERFLOW);
}

JS_APART inline double unless_given(double magnitude) {
  return is_finite(magnitude) ? magnitude : std::fetestexcept(FE_OVERFLOW) != 0 ? kInfinity : 0;
}

template <class T>
JS_COLD bool holds_integers(const View<T>& array) {
  for (int64_t i = 0; i < array.length; i++)
    if (!is_integer(array[i]) || abs(static_cast<double>(array[i])) > 0x1p53) return false;
  return true;
}

// Each reducer has a value that changes nothing, and a way to combine two. For the bitwise ones it
// is no possible result, since even `| 0` changes an element of a float array.
struct Add {
  static constexpr double kNothing = -0.0;
  static double combine(double a, double b) { return a + b; }
};
struct Multiply {
  static constexpr double kNothing = 1;
  static double combine(double a, double b) { return a * b; }
};
struct Min {
  static constexpr double kNothing = kInfinity;
  static double combine(double a, double b) { return min(a, b); }
};
struct Max {
  static constexpr double kNothing = -kInfinity;
  static double combine(double a, double b) { return max(a, b); }
};
struct And {
  static constexpr double kNothing = -1.5;
  static double combine(double a, double b) { return to_int32(a) & to_int32(b); }
};
struct Or {
  static constexpr double kNothing = -0.0;
  static double combine(double a, double b) { return to_int32(a) | to_int32(b); }
};
struct Xor {
  static constexpr double kNothing = -0.0;
  static double combine(double a, double b) { return to_int32(a) ^ to_int32(b); }
};

// A thread that is alone works on the array itself. So does one that finds no memory: the job has
// then failed, and the array itself keeps every index in bounds.
template <class T>
Array<T> own_array(const Job& job, const View<T>& whole, bool is_needed, int64_t capacity = 0) {
  if (!is_needed || omp_get_num_threads() == 1) return whole;
  Array<T> mine = allocate<T>(whole.length, capacity);
  mine.clamps = whole.clamps;
  if (mine.data != nullptr) return mine;
  job.call->fail(NODE_OPENMP_OUT_OF_MEMORY, "no memory for each thread's copy of an array");
  return whole;
}

template <class Reducer, class T>
T neutral_element() {
  if constexpr (std::is_integral_v<T>) {
    constexpr T kLargest =
        static_cast<T>(std::make_unsigned_t<T>(-1) >> (std::is_signed_v<T> ? 1 : 0));
    if (!is_finite(Reducer::kNothing))
      return Reducer::kNothing > 0 ? kLargest : static_cast<T>(~kLargest);
  }
  return to_element(View<T>{}, Reducer::kNothing);
}

template <class Reducer, class T>
Array<T> partial(const Job& job, const View<T>& whole, bool is_needed) {
  Array<T> mine = own_array(job, whole, is_needed);
  const T nothing = neutral_element<Reducer, T>();
  for (int64_t i = 0; mine.data != whole.data && i < mine.length; i++) mine[i] = nothing;
  return mine;
}

// It leaves alone what this thread has not updated, which may be another Worker's.
template <class Reducer, class T>
void merge(const Job& job, const View<T> whole, const View<T> mine, bool minds_ties) {
  if (mine.data == whole.data) return;
  const T nothing = neutral_element<Reducer, T>();
  for (int64_t i = 0; i < mine.length; i++) {
    if (have_same_bits(mine[i], nothing)) continue;
    if (minds_ties && whole[i] == mine[i] && !have_same_bits(whole[i], mine[i])) give_up(job);
    if constexpr (std::is_same_v<Reducer, Add> && std::is_integral_v<T>)
      whole[i] = to_element(whole, int64_t{whole[i]} + mine[i]);
    else
      whole[i] = to_element(whole, Reducer::combine(whole[i], mine[i]));
  }
}

// Of shared memory it keeps a second copy behind the first, to tell what this thread has changed.
template <class T>
Array<T> scratch(const Job& job, const View<T>& whole, bool is_needed) {
  const bool is_shared = job.call->is_shared(whole.data);
  Array<T> mine = own_array(job, whole, is_needed, is_shared ? 2 * whole.length : 0);
  if (mine.data == whole.data) return mine;
#pragma omp critical(node_openmp_scratch)
  copy_elements(whole, mine);
  if (is_shared) copy_elements(mine, View<T>{mine.data + mine.length});
  return mine;
}

// A watch that marks does this itself, element by element.
template <class T>
void copy_back(const Job& job, const View<T>& mine, const View<T>& whole) {
  if (mine.data == whole.data || is_marking(job)) return;
#pragma omp critical(node_openmp_scratch)
  if (job.call->is_shared(whole.data))
    copy_changes(mine.data + mine.length, mine.data, whole.data, mine.length);
  else
    copy_elements(mine, whole);
}

}  // namespace js
