// Atomic operations on a variable or an element.
#pragma once

#include "arrays.h"

namespace js {

// A number as an element of `array`.
template <class T, class Number>
T to_element(const View<T>& array, Number x) {
  if constexpr (std::is_floating_point_v<T>) return static_cast<T>(x);
  return static_cast<T>(sizeof(T) == 1 && array.clamps ? clamp_to_byte(x) : to_int32(x));
}

template <class T>
T atomic_read(const T* cell) {
  return load_shared(cell);
}

template <class T>
T atomic_read(const View<T>& array, int64_t index) {
  return load_shared(&array[index]);
}

template <class T>
void atomic_write(T* cell, T value) {
  store_shared(cell, value);
}

template <class T, class Number>
void atomic_write(const View<T>& array, int64_t index, Number value) {
  store_shared(&array[index], static_cast<T>(value));
}

template <class T, class Old, class New>
bool replace(T* place, Old old, New value) {
  T seen = load_shared(place);
  const auto bits = [](double x) { return same_bits<uint64_t>(x); };
  return bits(seen) == bits(static_cast<double>(old)) &&
         swap_shared(place, seen, static_cast<T>(value));
}

template <class T, class Old, class New>
bool replace(const View<T>& array, int64_t index, Old old, New value) {
  return replace(&array[index], old, value);
}

inline void atomic_add(double* cell, double amount) {
  double old = load_shared(cell);
  while (!swap_shared(cell, old, old + amount)) {
  }
}

template <class T, class Number>
void atomic_add(const View<T>& array, int64_t index, Number amount) {
  if constexpr (std::is_integral_v<T> && sizeof(Number) == 4) {
    using Bits = std::make_unsigned_t<T>;
    if (!array.clamps) {
      add_shared(reinterpret_cast<Bits*>(&array[index]), static_cast<Bits>(amount));
      return;
    }
  }
  T old = load_shared(&array[index]);
  while (!swap_shared(&array[index], old, to_element(array, old + static_cast<double>(amount)))) {
  }
}

inline void atomic_subtract(double* cell, double amount) { atomic_add(cell, -amount); }

template <class T, class Number>
void atomic_subtract(const View<T>& array, int64_t index, Number amount) {
  // An integer has no -0, which a float needs: -0 - 0 is -0.
  if constexpr (std::is_integral_v<T> && sizeof(Number) == 4) {
    if (amount != INT32_MIN) return atomic_add(array, index, -amount);
  }
  atomic_add(array, index, -static_cast<double>(amount));
}

}  // namespace js
