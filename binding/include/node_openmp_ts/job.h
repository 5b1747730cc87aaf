// How translated code fails and stops: it puts the reason on the job, and throws Stop.
#pragma once

#include <cstdio>
#include <cstdlib>
#include <initializer_list>

#include "numbers.h"

namespace js {

struct Stop {};

// A part of a message.
struct Words {
  Words(const char* given) : text(given) {}
  Words(double given) : number(given) {}
  const char* text = nullptr;
  double number = 0;
};

// In the order of omp_sched_t.
enum Kind { kRuntime, kStatic, kDynamic, kGuided };

class Call;

// What every function is passed.
struct Job {
  const volatile int32_t* cancelled;
  const Call* call;

  bool is_cancelled() const {
#ifdef __GNUC__
    return __atomic_load_n(cancelled, __ATOMIC_RELAXED) != 0;
#else
    return *cancelled != 0;
#endif
  }
  void poll() const {
    if (!JS_LIKELY(!is_cancelled())) stop();
  }
  [[noreturn]] JS_COLD static void stop() { throw Stop(); }
  [[noreturn]] void fail(node_openmp_failure failure, int line,
                         std::initializer_list<Words> parts) const;
};

class Call {
 public:
  Call(node_openmp::context given, const char* source) : context(given), file(source) {
#if _OPENMP >= 200805
    if ((context.call()->flags & NODE_OPENMP_SCHEDULE_CHOSEN) == 0) return;
    omp_sched_t chosen = omp_sched_static;
    omp_get_schedule(&chosen, &chunk);
    const unsigned plain = static_cast<unsigned>(chosen) & 0xFFU;
    if (plain <= kGuided) kind = static_cast<Kind>(plain);
    if (plain > kGuided) chunk = 0;
#endif
  }

  Job job() const { return {context.call()->cancelled, this}; }

  JS_COLD void report(node_openmp_failure failure, int line,
                      std::initializer_list<Words> parts) const {
    char message[1024];
    size_t length = 0;
    const auto append = [&](const char* format, auto... values) {
      if (length < sizeof(message))
        length += static_cast<size_t>(
            std::snprintf(message + length, sizeof(message) - length, format, values...));
    };
    for (const Words& part : parts) {
      char digits[32];
      append("%s", part.text != nullptr ? part.text : spell(part.number, digits));
    }
    append(" (%s:%d)", file, line);
    context.fail(message, failure);
  }

  const node_openmp::context context;
  const char* const file;
  // The schedule of loops that have no clause.
  Kind kind = kStatic;
  int chunk = 0;

 private:
  // With the fewest digits that give the number back.
  static const char* spell(double x, char (&digits)[32]) {
    if (!std::isfinite(x)) return std::isnan(x) ? "NaN" : x > 0 ? "Infinity" : "-Infinity";
    for (int precision = std::abs(x) < 1e17 && is_integer(x) ? 17 : 1; precision <= 17;
         precision++) {
      (void)std::snprintf(digits, sizeof(digits), "%.*g", precision, x + 0.0);
      if (std::strtod(digits, nullptr) == x) break;
    }
    return digits;
  }
};

inline void Job::fail(node_openmp_failure failure, int line,
                      std::initializer_list<Words> parts) const {
  call->report(failure, line, parts);
  stop();
}

// The first thing in a recursive function.
class Frame {
 public:
  Frame(Job job, int line) {
    job.poll();
    // Unwinding and the OpenMP runtime need room too.
    if (job.call->context.stack_left() < 40 * 1024)
      job.fail(NODE_OPENMP_OUT_OF_RANGE, line, {"the recursion is too deep for the stack"});
  }
  Frame(const Frame&) = delete;
  Frame& operator=(const Frame&) = delete;
  // This write keeps a runaway tail call from becoming an endless loop.
  ~Frame() { is_open_ = false; }

 private:
  volatile bool is_open_ = true;
};

inline int64_t checked_count(Job job, int line, const char* name, double value,
                             double most = 0x1p53) {
  if (value >= 1 && value <= most && is_integer(value)) return static_cast<int64_t>(value);
  job.fail(NODE_OPENMP_OUT_OF_RANGE, line,
           {name, " must be an integer from 1 to ", most, "; got ", value});
}

}  // namespace js
