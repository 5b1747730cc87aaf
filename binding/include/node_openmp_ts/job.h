// How translated code fails and stops: it puts the reason on the job, and throws Stop.
#pragma once

#include <initializer_list>

#include "numbers.h"

namespace js {

struct Stop {};

inline int64_t distance(const void* from, const void* to) {
  return reinterpret_cast<intptr_t>(to) - reinterpret_cast<intptr_t>(from);
}

class Message;

// A part of a message.
struct Words {
  Words(const char* given) : text(given) {}
  Words(const Message& given);
  Words(double given) : number(given) {}
  const char* text = nullptr;
  double number = 0;
};

class Message {
 public:
  JS_COLD void add(std::initializer_list<Words> parts) {
    for (const Words& part : parts) {
      char digits[32];
      const char* next = part.text != nullptr ? part.text : spell(part.number, digits);
      while (*next != 0 && length_ + 1 < sizeof(text_)) text_[length_++] = *next++;
    }
    text_[length_] = 0;
  }

  const char* text() const { return text_; }

 private:
  // With the fewest digits that give the number back.
  static const char* spell(double x, char (&digits)[32]) {
    if (!is_finite(x)) return x != x ? "NaN" : x > 0 ? "Infinity" : "-Infinity";
    for (int precision = abs(x) < 1e17 && is_integer(x) ? 17 : 1; precision <= 17; precision++) {
      (void)JS_LIBC(snprintf)(digits, sizeof(digits), "%.*g", precision, x + 0.0);
      if (std::strtod(digits, nullptr) == x) break;
    }
    return digits;
  }

  char text_[1024] = {};
  size_t length_ = 0;
};

inline Words::Words(const Message& given) : text(given.text()) {}

// Lines are counted through all the source files. They are listed from the last to the first.
struct File {
  int first_line;
  const char* name;
};

// In the order of omp_sched_t.
enum Kind { kRuntime, kStatic, kDynamic, kGuided };

struct Owners;
class Undo;
class Watch;
class WatchedCopy;

// What all the threads of one call share.
struct CallState {
  CallState(node_openmp_call* call, const File* sources) : raw(call), files(sources) {
#if _OPENMP >= 200805
    if ((raw->flags & NODE_OPENMP_SCHEDULE_CHOSEN) == 0) return;
    omp_sched_t chosen = omp_sched_static;
    omp_get_schedule(&chosen, &chunk);
    const unsigned plain = static_cast<unsigned>(chosen) & 0xFFU;
    if (plain <= kGuided) schedule = static_cast<Kind>(plain);
    if (plain > kGuided) chunk = 0;
#endif
  }

  JS_COLD Message place_of(int line) const {
    const File* file = files;
    while (file->first_line > line && file->first_line > 1) file++;
    Message message;
    message.add({file->name, ":", static_cast<double>(line - file->first_line + 1)});
    return message;
  }

  JS_COLD void report(node_openmp_failure failure, int line,
                      std::initializer_list<Words> parts) const {
    // Under a watch the failure may come of a race. The run on one thread will tell.
    if (watch != nullptr) return interrupt();
    Message message;
    message.add(parts);
    message.add({" (", place_of(line), ")"});
    fail(failure, message.text());
  }

  // A lack of memory is final only where JS cannot take the loop over.
  void fail(node_openmp_failure failure, const char* message) const {
    const bool is_mild = can_rerun && failure == NODE_OPENMP_OUT_OF_MEMORY;
    raw->host->fail(raw, is_mild ? NODE_OPENMP_FAILED : failure, message);
  }

  int64_t shared_count() const {
    return (raw->flags & NODE_OPENMP_SHARES_MEMORY) != 0 ? raw->shared_count : 0;
  }

  // Which range of a SharedArrayBuffer has this address, or -1. Other Workers may be writing there.
  JS_COLD int64_t shared_range_at(const void* data) const {
    for (int64_t low = 0, high = shared_count(); low < high;) {
      const int64_t middle = (low + high) / 2;
      const int64_t offset = distance(raw->shared[middle].data, data);
      if (offset >= 0 && offset < raw->shared[middle].bytes) return middle;
      (offset < 0 ? high : low) = offset < 0 ? middle : middle + 1;
    }
    return -1;
  }
  bool is_shared(const void* data) const {
    return shared_count() > 0 && shared_range_at(data) >= 0;
  }

  void warn(const char* message) const { raw->host->warn(raw, message); }

  // Stops the threads as an abort does, until resume(). An abort in the meantime stays.
  void interrupt() const { change_flag(0, kInterrupted); }
  bool resume() const { return change_flag(kInterrupted, 0); }

  node_openmp_call* raw;
  const File* files;
  // The schedule of loops that have no clause.
  Kind schedule = kStatic;
  int chunk = 0;
  // The watch that a loop is running under.
  Watch* watch = nullptr;
  bool is_marking = false;
  bool is_inspecting = false;
  // A bit for each of the first loops, set once it has had to be undone.
  uint64_t undone = 0;
  int64_t identities = 0;
  // The arrays of a kernel that takes a list of them.
  const node_openmp_part* listed = nullptr;
  // What the lists among the arguments have grown into.
  Owners* grown = nullptr;
  // Of a loop in place: what it has saved, and whether that is enough for JS to run it again.
  Undo* undo = nullptr;
  bool can_rerun = false;
  // Whether its last outermost region was left to several threads.
  bool was_parallel = false;

 private:
  static constexpr int32_t kInterrupted = 2;

  bool change_flag(int32_t from, int32_t to) const {
    return swap_shared(const_cast<int32_t*>(raw->cancelled), from, to);
  }
};

// What every function is passed. Each thread has its own.
struct Job {
  JS_INLINE bool is_cancelled() const { return peek(cancelled) != 0; }
  JS_INLINE void poll() const {
    if (JS_RARE(is_cancelled())) stop();
  }
  [[noreturn]] JS_COLD static void stop() { throw Stop(); }
  [[noreturn]] JS_COLD void fail(node_openmp_failure failure, int line,
                                 std::initializer_list<Words> parts) const {
    call->report(failure, line, parts);
    stop();
  }

  // For a limit that JS does not have. It is no reason to look for an index out of range.
  [[noreturn]] JS_COLD void exceed(int line, const char* message) const {
    fail(call->can_rerun ? NODE_OPENMP_FAILED : NODE_OPENMP_OUT_OF_RANGE, line, {message});
  }

  Job on_this_thread() const { return {cancelled, call, UINTPTR_MAX, iteration, copies}; }

  // Negative, since those of arguments are positive. A thread takes a few thousand at a time.
  double new_identity() const {
    constexpr int64_t kBatch = 4096;
    if (JS_RARE(identity % kBatch == 0)) identity = add_shared(&call->identities, -kBatch);
    return static_cast<double>(--identity);
  }

  const volatile int32_t* cancelled;
  CallState* call;
  // The lowest address that the stack may reach, once a recursive call has asked.
  mutable uintptr_t stack_floor;
  // Under a watch.
  mutable int64_t iteration;
  mutable const WatchedCopy* copies;
  mutable int64_t identity = 0;
};

// The first thing in a recursive function.
class Frame {
 public:
  JS_INLINE Frame(const Job& job, int line) {
    job.poll();
    if (JS_RARE(reinterpret_cast<uintptr_t>(this) < job.stack_floor))
      check_depth(job, line, reinterpret_cast<uintptr_t>(this));
  }
  Frame(const Frame&) = delete;
  Frame& operator=(const Frame&) = delete;
  // This write keeps a runaway tail call from becoming an endless loop.
  JS_INLINE ~Frame() { is_open_ = false; }

 private:
  JS_COLD static void check_depth(const Job& job, int line, uintptr_t here) {
    // The arrays on the stack, unwinding and the OpenMP runtime need room too.
    const int64_t room = job.call->raw->host->stack_left() - int64_t{48} * 1024;
    if (room < 0) job.exceed(line, "the recursion is too deep for the stack");
    // ASan keeps variables off the stack, where their addresses say nothing.
    if (!JS_HAS_ASAN) job.stack_floor = here - static_cast<uintptr_t>(room);
  }

  volatile bool is_open_;
};

inline bool is_marking(const Job& job) { return job.call->is_marking; }

JS_COLD inline void give_up(const Job& job) {
  if (job.call->watch == nullptr) return;
  job.call->interrupt();
  Job::stop();
}

// For a count that a stated limit applies to.
inline int64_t checked_count(const Job& job, int line, const char* name, double value,
                             double most) {
  if (value >= 1 && value <= most && is_integer(value)) return static_cast<int64_t>(value);
  job.fail(NODE_OPENMP_OUT_OF_RANGE, line,
           {name, " must be an integer from 1 to ", most, "; got ", value});
}

}  // namespace js
