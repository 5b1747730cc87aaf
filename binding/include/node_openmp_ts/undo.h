// Lets JS run a loop in place again after native code has failed. An ordinary typed array is saved,
// and put back. That would wipe what other Workers write to a SharedArrayBuffer meanwhile, so there
// the loop works on a private copy, whose changes are committed when it has succeeded.
#pragma once

#include "call.h"
#include "views.h"

namespace js {

// The first is the pool or the array for the result, which JS reads only after a success.
inline bool is_callers(const AnyView& array, int depth) {
  const auto* held = reinterpret_cast<const AnyView*>(array.data);
  for (int64_t i = 0; depth > 0 && i < array.length; i++)
    if (is_callers(held[i], depth - 1)) return true;
  return depth == 0 && array.argument > 1;
}

class Undo {
 public:
  // `types` are those of the parameters, and end with 0.
  JS_COLD static void run(node_openmp_call* raw, const File* files, const uint32_t* types,
                          void (*loop)(const Call&)) {
    Undo undo;
    for (bool is_first = true;; is_first = false) {
      const Call call(raw, files);
      CallState& state = *call.job().call;
      state.undo = &undo;
      state.can_rerun = true;
      try {
        if (JS_RARE(state.shared_count() > 0)) undo.prepare(call.job(), types, is_first);
        loop(call);
        return undo.commit(state);
      } catch (const Stop&) {
        undo.restore();
        if (!std::exchange(undo.restarts_, false)) return;
      }
    }
  }

  Undo() = default;
  Undo(const Undo&) = delete;
  Undo& operator=(const Undo&) = delete;
  ~Undo() {
    while (saved_ != nullptr) std::free(std::exchange(saved_, saved_->next));
    std::free(shadows_);
    std::free(copies_);
  }

  // For each array that the loop writes, `depth` levels down in `array`.
  JS_COLD void save(const Job& job, int line, const AnyView& array, int depth, bool by_buffer,
                    bool is_needed) {
    const auto* held = reinterpret_cast<const AnyView*>(array.data);
    for (int64_t i = 0; depth > 0 && i < array.length; i++)
      save(job, line, held[i], depth - 1, by_buffer, is_needed);
    if (depth > 0 || array.argument <= 1) return;
    const AnyView written = by_buffer ? erased(extent(job, array)) : array;
    const int64_t offset = distance(copies_, written.data);
    if (written.length == 0 || (offset >= 0 && offset < copied_bytes_)) return;
    if (const int64_t range = job.call->shared_range_at(written.data); range >= 0) {
      shadows_[range].sizes |= written.size;
      shadows_[range].is_wanted |= is_needed;
      wants_copies_ |= is_needed;
    } else if (is_needed) {
      keep(job, line, written.data, static_cast<size_t>(written.length) * written.size);
    }
  }

  // After the last save(). The loop starts again if it needs private copies for its arguments.
  void end_saving(const Job& job, int line) {
    if (!std::exchange(wants_copies_, false)) return;
    if (copies_ != nullptr) job.exceed(line, "another Worker has changed which arrays it writes");
    restarts_ = true;
    Job::stop();
  }

 private:
  // Its bytes follow it.
  struct Saved {
    Saved* next;
    void* data;
    size_t bytes;
  };

  // For one range of shared memory.
  struct Shadow {
    char* copy;
    // The sizes of the elements that are written, or-ed together.
    int sizes;
    bool is_wanted;
  };

  static constexpr int64_t kAlignment = 16;

  template <class T>
  static T* zeroed(const Job& job, int64_t count) {
    void* memory = std::calloc(static_cast<size_t>(count), sizeof(T));
    if (memory == nullptr) job.exceed(1, "no memory to copy a SharedArrayBuffer");
    return static_cast<T*>(memory);
  }

  JS_COLD void keep(const Job& job, int line, void* data, size_t bytes) {
    auto* saved = static_cast<Saved*>(std::malloc(sizeof(Saved) + bytes));
    if (saved == nullptr) job.exceed(line, "no memory to save an array");
    *saved = {std::exchange(saved_, saved), data, bytes};
    JS_LIBC(memcpy)(saved + 1, data, bytes);
  }

  JS_COLD void restore() {
    while (saved_ != nullptr) {
      JS_LIBC(memcpy)(saved_->data, saved_ + 1, saved_->bytes);
      std::free(std::exchange(saved_, saved_->next));
    }
  }

  JS_COLD void prepare(const Job& job, const uint32_t* types, bool is_first) {
    // The host's own copies of the arguments, which it does not read again.
    auto* arguments = const_cast<node_openmp_value*>(job.call->raw->arguments);
    auto* parts = types[0] == NODE_OPENMP_ARRAY_LIST
                      ? static_cast<node_openmp_part*>(arguments[0].data)
                      : nullptr;
    if (is_first) {
      shadows_ = zeroed<Shadow>(job, job.call->shared_count());
      // Reading the pool changes it, and a second start must find it as it was.
      if (parts != nullptr) keep(job, 1, parts[0].data, static_cast<size_t>(parts[0].bytes));
      return;
    }
    make_copies(job);
    for (int64_t i = 0; parts != nullptr && i < arguments[0].length; i++)
      redirect(*job.call, parts[i].data);
    for (int i = 0; types[i] != 0; i++)
      if ((types[i] & NODE_OPENMP_ARRAY) != 0) redirect(*job.call, arguments[i].data);
  }

  // Each copy is aligned as its original is. Behind them all lie the same bytes once more.
  JS_COLD void make_copies(const Job& job) {
    const node_openmp_part* ranges = job.call->raw->shared;
    const auto room = [&](int64_t i) {
      return shadows_[i].is_wanted ? (ranges[i].bytes / kAlignment + 2) * kAlignment : 0;
    };
    int64_t bytes = 0;
    for (int64_t i = 0; i < job.call->shared_count(); i++) bytes += room(i);
    copies_ = zeroed<char>(job, 2 * bytes);
    for (int64_t i = 0; i < job.call->shared_count(); copied_bytes_ += room(i++)) {
      if (!shadows_[i].is_wanted) continue;
      shadows_[i].copy = copies_ + copied_bytes_ + distance(nullptr, ranges[i].data) % kAlignment;
      JS_LIBC(memcpy)(shadows_[i].copy, ranges[i].data, static_cast<size_t>(ranges[i].bytes));
    }
    JS_LIBC(memcpy)(copies_ + bytes, copies_, static_cast<size_t>(bytes));
  }

  void redirect(const CallState& state, void*& data) const {
    const int64_t range = state.shared_range_at(data);
    if (range >= 0 && shadows_[range].copy != nullptr)
      data = shadows_[range].copy + distance(state.raw->shared[range].data, data);
  }

  // By whole elements, so that no Worker sees half of one.
  template <class T>
  void commit_as(const char* copy, const node_openmp_part& range) const {
    constexpr int64_t kSize = sizeof(T);
    const int64_t skipped = distance(copy, nullptr) & (kSize - 1);
    copy_changes(reinterpret_cast<const T*>(copy + copied_bytes_ + skipped),
                 reinterpret_cast<const T*>(copy + skipped),
                 reinterpret_cast<T*>(static_cast<char*>(range.data) + skipped),
                 (range.bytes - skipped) / kSize);
  }

  JS_COLD void commit(const CallState& state) const {
    for (int64_t i = 0; copies_ != nullptr && i < state.shared_count(); i++) {
      const auto& [copy, sizes, is_wanted] = shadows_[i];
      const node_openmp_part& range = state.raw->shared[i];
      if (copy == nullptr) continue;
      if ((sizes & 1) != 0)
        commit_as<uint8_t>(copy, range);
      else if ((sizes & 2) != 0)
        commit_as<uint16_t>(copy, range);
      else if ((sizes & 4) != 0)
        commit_as<uint32_t>(copy, range);
      else
        commit_as<uint64_t>(copy, range);
    }
  }

  Saved* saved_ = nullptr;
  Shadow* shadows_ = nullptr;
  char* copies_ = nullptr;
  int64_t copied_bytes_ = 0;
  bool wants_copies_ = false;
  bool restarts_ = false;
};

}  // namespace js
