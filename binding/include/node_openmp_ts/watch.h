// The run-time check of a loop that could not be proved, after the LRPD test of Rauchwerger and
// Padua. The watch first saves all that the loop may write. Each access in doubt then marks its
// element with the iteration. At the first conflict the threads stop, the memory is put back, and
// the loop runs again on one thread.
//
// Where the indices can be worked out ahead, an inspector does that first, and only sets flags. If
// no element is written twice, or both written and read, none of the above is needed.
#pragma once

#include "atomics.h"

namespace js {

enum Treatment { kKept, kMarked, kScratch };
// A guarded access is under critical, atomic or a lock.
enum Touch { kRead = 0, kWrite = 1, kGuardedRead = 2, kGuardedWrite = 3 };

// The loops that were found sound and whose indices depend on no data, each by a hash of the values
// that they do depend on. A new one may take the place of an old one.
class SoundLoops {
 public:
  struct Key {
    uint64_t parts[2];
  };

  JS_COLD static Key key_of(double loop, std::initializer_list<double> values) {
    Key key = {{0x243F6A8885A308D3U, 0x13198A2E03707344U}};
    for (int i = 0; i < 2; i++) {
      key.parts[i] = mixed(key.parts[i] ^ same_bits<uint64_t>(loop));
      for (const double value : values)
        key.parts[i] = mixed(key.parts[i] ^ same_bits<uint64_t>(value)) + i;
    }
    return key;
  }

  JS_COLD static bool find(const Key& key, bool adds) {
    static Key known[kSets][kWays];
    bool found = false;
#pragma omp critical(node_openmp_sound_loops)
    {
      Key* set = known[key.parts[0] % kSets];
      for (int way = 0; way < kWays; way++)
        found |= set[way].parts[0] == key.parts[0] && set[way].parts[1] == key.parts[1];
      for (int way = kWays - 1; adds && way >= 0; way--) set[way] = way > 0 ? set[way - 1] : key;
    }
    return found;
  }

 private:
  static constexpr int kSets = 2048;
  static constexpr int kWays = 8;

  static uint64_t mixed(uint64_t bits) {
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBU;
    return bits ^ (bits >> 31);
  }
};

// One thread's hold on the flags of an array. Plain stores will do, since two writes of one element
// show in the end as fewer flags than writes.
struct Flags {
  JS_INLINE void set(int64_t index, bool writes) const {
    poke((writes ? written : read) + index, uint8_t{1});
    (writes ? write_count : read_count)++;
  }

  uint8_t* written;
  uint8_t* read;
  mutable int64_t write_count;
  mutable int64_t read_count;
};

class Watch {
 public:
  // One array or variable.
  struct Plane {
    char* data;
    int64_t length;
    size_t size;
    Treatment treatment;
    const char* name;
    Plane* next;
    char* saved;
    uint64_t* marks;
    // Of scratch space: one past the last iteration that wrote each element.
    int64_t* writers;
    // For an inspector: a byte for each element that is written, and then for each that is read.
    uint64_t* flags;
  };

  // With no `inputs`, the indices depend on data.
  JS_COLD Watch(const Job& job, int line, double loop, bool needs_marks, bool may_give_up,
                std::initializer_list<double> inputs)
      : call_(*job.call),
        line_(line),
        bit_(loop < 64 ? uint64_t{1} << static_cast<int>(loop) : 0),
        key_(SoundLoops::key_of(loop, inputs)),
        is_repeatable_(inputs.size() > 0),
        may_give_up_(may_give_up) {
    needs_marks_ = needs_marks && !(is_repeatable_ && SoundLoops::find(key_, false));
    is_needed_ = needs_marks_ || may_give_up;
    is_possible_ = is_needed_ && is_outermost() && (call_.undone & bit_) == 0;
  }
  Watch(const Watch&) = delete;
  Watch& operator=(const Watch&) = delete;

  ~Watch() {
    if (planes_ != nullptr || call_.watch == this) finish();
  }

  template <class T>
  void cover(const View<T>& array, Treatment treatment, const char* name) {
    if (is_possible_)
      add({reinterpret_cast<char*>(array.data), array.length, sizeof(T), treatment, name});
  }

  template <class T>
  void cover(T* cell, Treatment treatment, const char* name) {
    if (is_possible_) add({reinterpret_cast<char*>(cell), 1, sizeof(T), treatment, name});
  }

  // Until end_inspection(), a failure only interrupts the threads.
  JS_COLD bool start_inspection(bool is_wanted) {
    if (!is_wanted || !needs_marks_ || !is_possible_) return false;
    for (Plane* plane = planes_; plane != nullptr; plane = plane->next) {
      if (plane->treatment != kMarked) continue;
      plane->flags =
          static_cast<uint64_t*>(std::calloc(static_cast<size_t>(words_for(*plane)), 16));
      if (plane->flags == nullptr) return false;
      elements_ += plane->length;
    }
    call_.watch = this;
    return call_.is_inspecting = true;
  }

  Flags flags_of(const void* data, int64_t length) const {
    const Plane* plane = planes_;
    while (plane->data != data || plane->length != length || plane->flags == nullptr)
      plane = plane->next;
    auto* written = reinterpret_cast<uint8_t*>(plane->flags);
    return {written, written + 8 * words_for(*plane), 0, 0};
  }

  // After each run. More writes than elements settle the matter.
  JS_INLINE void tally(const Flags& flags) {
    if (std::exchange(flags.read_count, 0) > 0) store_shared(&has_reads_, true);
    if (add_shared(&writes_, std::exchange(flags.write_count, 0)) > elements_) call_.interrupt();
  }

  JS_COLD void end_inspection() {
    call_.watch = nullptr;
    call_.is_inspecting = false;
    if (call_.resume() || peek(call_.raw->cancelled) != 0 || count_lone_writes() != writes_) return;
    if (is_repeatable_) SoundLoops::find(key_, true);
    needs_marks_ = false;
    is_needed_ = may_give_up_;
  }

  // Whether the loop may run in parallel.
  bool start(bool is_wanted, bool can_undo) {
    return is_wanted && (!is_needed_ || (can_undo && is_possible_ && begin()));
  }

  bool marks() const { return call_.watch == this && needs_marks_; }

  // Whether the loop has been undone.
  bool end(double iterations, bool must_undo) {
    if (must_undo && call_.watch == this) call_.interrupt();
    return call_.watch == this && conclude(static_cast<int64_t>(iterations));
  }

  // The array may be a view of the one that is watched.
  Plane* plane_at(const void* data) const {
    Plane* plane = planes_;
    const auto holds = [&] {
      const size_t offset =
          reinterpret_cast<uintptr_t>(data) - reinterpret_cast<uintptr_t>(plane->data);
      return offset == 0 || offset < static_cast<size_t>(plane->length) * plane->size;
    };
    while (plane != nullptr && (plane->marks == nullptr || !holds())) plane = plane->next;
    return plane;
  }

  // `value` is what a store is about to put there, if that is known.
  JS_APART void touch(const Job& job, int line, const Plane& plane, int64_t index, Touch how,
                      const void* value) {
    const uint64_t mine = static_cast<uint64_t>(job.iteration) << kIterationShift;
    const uint64_t plain = how < kGuardedRead ? kPlain : 0;
    const bool writes = (how & kWrite) != 0;
    char* element = plane.data + static_cast<size_t>(index) * plane.size;
    for (uint64_t old = load_shared(&plane.marks[index]);;) {
      if ((old & kBusy) != 0) {
        old = load_shared(&plane.marks[index]);
        continue;
      }
      const bool is_mine =
          old == 0 || ((old ^ mine) & (kMany | ~uint64_t{0} << kIterationShift)) == 0;
      const bool clashes =
          !is_mine && (writes || (old & kWritten) != 0) && ((old | plain) & kPlain) != 0;
      const bool may_agree = clashes && value != nullptr && (old & kExposed) == 0;
      if (clashes && !may_agree) refuse(line, plane, index, writes, old);
      uint64_t next = old | plain | (is_mine ? mine : kMany) |
                      (writes                  ? kWritten
                       : (old & kWritten) != 0 ? 0
                                               : kExposed);
      if (old == 0 || (writes && (old & kWritten) == 0))
        next = (next & ~kLines) | static_cast<uint64_t>(line) << kLineShift;
      if (next == old && (value == nullptr || is_mine)) return;
      if (!swap_shared(&plane.marks[index], old, value != nullptr ? next | kBusy : next)) continue;
      if (value == nullptr) return;
      // Two stores of one value do not conflict, so the next to come must find this one done.
      const bool differs = may_agree && JS_LIBC(memcmp)(element, value, plane.size) != 0;
      if (!differs) copy_element(element, value, plane.size);
      publish(&plane.marks[index], next);
      if (differs) refuse(line, plane, index, writes, old);
      if (may_agree && load_shared(&is_repeatable_)) store_shared(&is_repeatable_, false);
      return;
    }
  }

  static void copy_element(void* to, const void* from, size_t size) {
    if (size == 8)
      JS_LIBC(memcpy)(to, from, 8);
    else if (size == 4)
      JS_LIBC(memcpy)(to, from, 4);
    else
      JS_LIBC(memcpy)(to, from, size);
  }

 private:
  // A mark has these bits, the line of an access, and the first iteration to come.
  static constexpr uint64_t kBusy = 1;
  static constexpr uint64_t kWritten = 2;
  // It was read before it was written.
  static constexpr uint64_t kExposed = 4;
  static constexpr uint64_t kMany = 8;
  // An access had no guard.
  static constexpr uint64_t kPlain = 16;
  static constexpr int kLineShift = 5;
  static constexpr int kIterationShift = 24;
  static constexpr uint64_t kLines = (uint64_t{1} << kIterationShift) - (uint64_t{1} << kLineShift);

  // The threads are stopped through the job, so no others of it may be at work.
  static bool is_outermost() {
#if _OPENMP >= 200805
    return omp_get_level() == 0;
#else
    return omp_in_parallel() == 0;
#endif
  }

  // The elements that are written and not read.
  JS_APART int64_t count_lone_writes() const {
    uint64_t total = 0;
    for (const Plane* plane = planes_; plane != nullptr; plane = plane->next) {
      const int64_t words = plane->flags != nullptr ? words_for(*plane) : 0;
      for (int64_t i = 0; i < words; i++) {
        const uint64_t lone = plane->flags[i] & ~(has_reads_ ? plane->flags[words + i] : 0);
        // The product has the sum of the eight bytes in its highest.
        total += lone * 0x0101010101010101U >> 56;
      }
    }
    return static_cast<int64_t>(total);
  }

  static int64_t words_for(const Plane& plane) { return plane.length / 8 + 1; }

  JS_COLD void add(const Plane& plane) {
    auto* added = static_cast<Plane*>(std::malloc(sizeof(Plane)));
    is_possible_ = added != nullptr;
    if (added == nullptr) return;
    *added = plane;
    added->next = std::exchange(planes_, added);
  }

  JS_COLD bool begin() {
    for (Plane* plane = planes_; plane != nullptr; plane = plane->next) {
      const auto length = static_cast<size_t>(plane->length);
      const bool has_marks = needs_marks_ && plane->treatment != kKept;
      const bool has_writers = needs_marks_ && plane->treatment == kScratch;
      // Only marks tell this loop's writes from those of another Worker.
      if (!has_marks && call_.is_shared(plane->data)) return false;
      plane->saved = static_cast<char*>(std::malloc(length * plane->size + 1));
      plane->marks = has_marks ? static_cast<uint64_t*>(std::calloc(length + 1, 8)) : nullptr;
      plane->writers = has_writers ? static_cast<int64_t*>(std::calloc(length + 1, 8)) : nullptr;
      if (plane->saved == nullptr || has_marks != (plane->marks != nullptr) ||
          has_writers != (plane->writers != nullptr))
        return false;
      if (length > 0) JS_LIBC(memcpy)(plane->saved, plane->data, length * plane->size);
    }
    call_.watch = this;
    call_.is_marking = needs_marks_;
    return true;
  }

  [[noreturn]] JS_COLD void refuse(int line, const Plane& plane, int64_t index, bool writes,
                                   uint64_t other) {
    if (bool first = false; swap_shared(&has_conflict_, first, true)) {
      const auto other_line = static_cast<int>((other & kLines) >> kLineShift);
      const bool was_read = (other & kWritten) == 0;
      Message message;
      const auto tell = [&](bool wrote, int at) {
        message.add({wrote ? "writes" : "reads", " it at ", call_.place_of(at)});
      };
      message.add({call_.place_of(line_), ": two iterations touch "});
      message.add({plane.name, "[", static_cast<double>(index), "]: one "});
      tell(!was_read, other_line);
      message.add({", and another "});
      tell(writes, line);
      message.add({". The loop was undone and ran on one thread, so its result is right.\n"});
      message.add({"Fix: remove the directive, or give each iteration elements of its own"});
      call_.warn(message.text());
    }
    call_.interrupt();
    Job::stop();
  }

  JS_COLD void restore(const Plane& plane) const {
    const auto length = static_cast<size_t>(plane.length);
    if (call_.is_shared(plane.data)) {
      for (size_t i = 0; i < length; i++)
        if ((plane.marks[i] & kWritten) != 0)
          copy_element(plane.data + i * plane.size, plane.saved + i * plane.size, plane.size);
    } else if (length > 0) {
      JS_LIBC(memcpy)(plane.data, plane.saved, length * plane.size);
    }
  }

  JS_COLD bool conclude(int64_t iterations) {
    call_.watch = nullptr;
    call_.is_marking = false;
    const bool is_undone = call_.resume();
    for (const Plane* plane = planes_; plane != nullptr; plane = plane->next) {
      if (is_undone) restore(*plane);
      // Without marks, only the last iteration's scratch space is kept.
      for (int64_t i = 0; plane->writers != nullptr && i < plane->length; i++)
        is_repeatable_ &= plane->writers[i] == 0 || plane->writers[i] == iterations;
    }
    if (is_undone) call_.undone |= bit_;
    if (needs_marks_ && is_repeatable_ && !is_undone && peek(call_.raw->cancelled) == 0)
      SoundLoops::find(key_, true);
    return is_undone;
  }

  JS_COLD void finish() {
    // An abort has come, and taken the thread past end().
    if (call_.watch == this && call_.is_inspecting) end_inspection();
    if (call_.watch == this) conclude(0);
    while (planes_ != nullptr) {
      Plane* plane = std::exchange(planes_, planes_->next);
      for (void* memory : std::initializer_list<void*>{plane->saved, plane->marks, plane->writers,
                                                       plane->flags, plane})
        std::free(memory);
    }
  }

  CallState& call_;
  const int line_;
  const uint64_t bit_;
  const SoundLoops::Key key_;
  bool is_repeatable_;
  const bool may_give_up_;
  bool needs_marks_;
  bool is_needed_;
  bool is_possible_;
  bool has_conflict_ = false;
  Plane* planes_ = nullptr;
  // Of the arrays that an inspector has flags for.
  int64_t elements_ = 0;
  int64_t writes_ = 0;
  bool has_reads_ = false;
};

// A thread's copy of scratch space. Writes never conflict there, and nor does reading what the same
// iteration wrote. In the end each element gets the value of the last iteration that wrote it.
class WatchedCopy {
 public:
  template <class T>
  WatchedCopy(const Job& job, const View<T>& whole, const View<T>& mine)
      : job_(job), mine_(mine.data) {
    if (is_marking(job) && mine.data != whole.data) open(whole.data);
  }
  WatchedCopy(const WatchedCopy&) = delete;
  WatchedCopy& operator=(const WatchedCopy&) = delete;
  ~WatchedCopy() {
    if (writers_ != nullptr) close();
  }

  static const WatchedCopy* find(const Job& job, const void* data) {
    const WatchedCopy* copy = job.copies;
    while (copy != nullptr && copy->mine_ != data) copy = copy->next_;
    return copy;
  }

  void touch(const Job& job, int line, int64_t index, Touch how) const {
    if (writers_[index] == job.iteration) return;
    // libomp's dynamic schedule may give a thread an earlier iteration after a later one.
    if (how == kWrite && writers_[index] > job.iteration) keep(index, index + 1);
    if (how == kWrite) writers_[index] = job.iteration;
    job.call->watch->touch(job, line, *plane_, index, how == kWrite ? kGuardedWrite : kRead,
                           nullptr);
  }

 private:
  JS_COLD void open(const void* whole) {
    plane_ = job_.call->watch->plane_at(whole);
    writers_ = static_cast<int64_t*>(std::calloc(static_cast<size_t>(plane_->length) + 1, 8));
    if (writers_ == nullptr) return job_.call->interrupt();
    next_ = std::exchange(job_.copies, this);
  }

  JS_APART void keep(int64_t begin, int64_t end) const {
#pragma omp critical(node_openmp_scratch)
    for (int64_t i = begin; i < end; i++) {
      if (writers_[i] <= plane_->writers[i]) continue;
      const size_t offset = static_cast<size_t>(i) * plane_->size;
      plane_->writers[i] = writers_[i];
      Watch::copy_element(plane_->data + offset, static_cast<const char*>(mine_) + offset,
                          plane_->size);
    }
  }

  JS_COLD void close() {
    keep(0, plane_->length);
    job_.copies = next_;
    std::free(writers_);
  }

  const Job& job_;
  const void* const mine_;
  const Watch::Plane* plane_ = nullptr;
  int64_t* writers_ = nullptr;
  const WatchedCopy* next_ = nullptr;
};

JS_APART inline void mark_element(const Job& job, int line, Touch how, const void* data,
                                  int64_t index, const void* value) {
  if (const WatchedCopy* copy = WatchedCopy::find(job, data))
    return copy->touch(job, line, index, how);
  Watch& watch = *job.call->watch;
  const Watch::Plane* plane = watch.plane_at(data);
  if (plane == nullptr) return;
  if (plane->data != data)
    index += (static_cast<const char*>(data) - plane->data) / static_cast<int64_t>(plane->size);
  // An array that overlaps it only in part.
  if (index >= plane->length) return give_up(job);
  watch.touch(job, line, *plane, index, how, value);
}

template <class T>
void mark(const Job& job, int line, Touch how, const View<T>& array, int64_t index) {
  mark_element(job, line, how, array.data, index, nullptr);
}

template <class T, class Number>
void mark(const Job& job, int line, Touch how, const View<T>& array, int64_t index, Number value) {
  const auto element = static_cast<T>(value);
  mark_element(job, line, how, array.data, index, &element);
}

}  // namespace js
