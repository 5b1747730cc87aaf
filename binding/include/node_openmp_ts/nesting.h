// Whether the arrays that lie inside others share memory.
#pragma once

#include "arrays.h"

namespace js {

// The stretches of memory of some arrays.
class Stretches {
 public:
  Stretches() = default;
  Stretches(const Stretches&) = delete;
  Stretches& operator=(const Stretches&) = delete;
  ~Stretches() { std::free(all_); }

  // Adds those that lie `depth` levels down in `array`.
  JS_APART void add(const AnyView& array, int depth, int side) {
    if (depth > 0) {
      const auto* held = reinterpret_cast<const AnyView*>(array.data);
      for (int64_t i = 0; i < array.length; i++) add(held[i], depth - 1, side);
    } else if (array.length > 0 && make_room()) {
      const auto begin = reinterpret_cast<uintptr_t>(array.data);
      is_sorted_ &= count_ == 0 || all_[count_ - 1].begin <= begin;
      all_[count_++] = {begin, begin + static_cast<size_t>(array.length) * array.size, side};
    }
  }

  // Whether none overlaps one of the other side, or with `is_alone` any other at all.
  JS_APART bool are_apart(bool is_alone) {
    const auto by_begin = [](const void* a, const void* b) {
      const uintptr_t x = static_cast<const Stretch*>(a)->begin;
      const uintptr_t y = static_cast<const Stretch*>(b)->begin;
      return x < y ? -1 : x > y ? 1 : 0;
    };
    if (!is_sorted_) std::qsort(all_, count_, sizeof(Stretch), by_begin);
    uintptr_t ends[2] = {};
    for (size_t i = 0; i < count_; i++) {
      const auto& [begin, end, side] = all_[i];
      if (begin < ends[is_alone ? side : 1 - side]) return false;
      if (end > ends[side]) ends[side] = end;
    }
    return is_whole_;
  }

 private:
  struct Stretch {
    uintptr_t begin;
    uintptr_t end;
    int side;
  };

  bool make_room() {
    if (count_ < capacity_) return true;
    void* grown = std::realloc(all_, (2 * capacity_ + 64) * sizeof(Stretch));
    if (grown == nullptr) return is_whole_ = false;
    all_ = static_cast<Stretch*>(grown);
    capacity_ = 2 * capacity_ + 64;
    return true;
  }

  Stretch* all_ = nullptr;
  size_t count_ = 0;
  size_t capacity_ = 0;
  bool is_sorted_ = true;
  bool is_whole_ = true;
};

// The least stretch that has all the arrays `depth` levels down, as an array of bytes.
JS_APART inline void widen_hull(const AnyView& array, int depth, AnyView& hull) {
  const auto* held = reinterpret_cast<const AnyView*>(array.data);
  for (int64_t i = 0; depth > 0 && i < array.length; i++) widen_hull(held[i], depth - 1, hull);
  if (depth > 0 || array.length == 0) return;
  const auto address = [](const char* pointer) { return reinterpret_cast<intptr_t>(pointer); };
  const intptr_t own_end = address(array.data) + array.length * array.size;
  const intptr_t old_end = address(hull.data) + hull.length;
  if (hull.length == 0 || address(array.data) < address(hull.data)) hull.data = array.data;
  hull.length = (own_end > old_end ? own_end : old_end) - address(hull.data);
}

template <int Depth, class T>
bool is_tree(const View<T>& root) {
  Stretches stretches;
  stretches.add(erased(root), Depth, 0);
  return stretches.are_apart(true);
}

template <int FirstDepth, int SecondDepth, class T, class U>
bool are_apart_below(const View<T>& first, const View<U>& second) {
  AnyView hulls[2] = {};
  widen_hull(erased(first), FirstDepth, hulls[0]);
  widen_hull(erased(second), SecondDepth, hulls[1]);
  if (are_apart(hulls[0], hulls[1])) return true;
  Stretches stretches;
  stretches.add(erased(first), FirstDepth, 0);
  stretches.add(erased(second), SecondDepth, 1);
  return stretches.are_apart(false);
}

}  // namespace js
