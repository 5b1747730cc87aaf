// What differs between compilers. <cmath> and <atomic> would double the time of a small build, so
// gcc and clang use their built-in functions.
#pragma once

#include <node_openmp.h>

#ifdef __GNUC__
// The usual hint means one time in ten, and a dozen of those make the rest of a loop look cold.
#define JS_RARE(condition) __builtin_expect_with_probability(!!(condition), 0, 0.999)
#define JS_COLD __attribute__((cold, noinline))
#define JS_APART __attribute__((noinline))
#define JS_INLINE __attribute__((always_inline)) inline
#define JS_LIBC(name) __builtin_##name
#else
#include <atomic>
#include <cmath>
#include <cstdio>
#include <cstring>
#define JS_RARE(condition) (condition)
#define JS_COLD __declspec(noinline)
#define JS_APART __declspec(noinline)
#define JS_INLINE __forceinline
#define JS_LIBC(name) std::name
#endif

#ifdef __has_feature
#define JS_HAS_FEATURE(name) __has_feature(name)
#else
#define JS_HAS_FEATURE(name) 0
#endif

#if defined(__SANITIZE_ADDRESS__) || JS_HAS_FEATURE(address_sanitizer)
#define JS_HAS_ASAN 1
#else
#define JS_HAS_ASAN 0
#endif

#ifdef __has_builtin
#define JS_HAS_BUILTIN(name) __has_builtin(name)
#else
#define JS_HAS_BUILTIN(name) 0
#endif

namespace js {

template <class To, class From>
JS_INLINE To same_bits(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  JS_LIBC(memcpy)(static_cast<void*>(&to), &from, sizeof(To));
  return to;
}

template <class T>
JS_INLINE bool have_same_bits(const T& a, const T& b) {
  if constexpr (std::is_integral_v<T>) {
    return a == b;
  } else if constexpr (std::is_floating_point_v<T>) {
    using Bits = std::conditional_t<sizeof(T) == 4, uint32_t, uint64_t>;
    return same_bits<Bits>(a) == same_bits<Bits>(b);
  } else {
    return JS_LIBC(memcmp)(&a, &b, sizeof(T)) == 0;
  }
}

#ifdef __GNUC__
template <class T>
T load_shared(const T* place) {
  T value;
  __atomic_load(place, &value, __ATOMIC_SEQ_CST);
  return value;
}

template <class T>
void store_shared(T* place, T value) {
  __atomic_store(place, &value, __ATOMIC_SEQ_CST);
}

// If it fails, `old` is what it found.
template <class T>
bool swap_shared(T* place, T& old, T value) {
  return __atomic_compare_exchange(place, &old, &value, false, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);
}

// Gives the old value.
template <class T>
T add_shared(T* place, T amount) {
  return __atomic_fetch_add(place, amount, __ATOMIC_SEQ_CST);
}

template <class T>
void publish(T* place, T value) {
  __atomic_store_n(place, value, __ATOMIC_RELEASE);
}

JS_INLINE void poke(uint8_t* flag, uint8_t value) {
  __atomic_store_n(flag, value, __ATOMIC_RELAXED);
}

JS_INLINE int32_t peek(const volatile int32_t* flag) {
  return __atomic_load_n(flag, __ATOMIC_RELAXED);
}
#else
template <class T>
T load_shared(const T* place) {
  return reinterpret_cast<const std::atomic<T>*>(place)->load();
}

template <class T>
void store_shared(T* place, T value) {
  reinterpret_cast<std::atomic<T>*>(place)->store(value);
}

template <class T>
bool swap_shared(T* place, T& old, T value) {
  return reinterpret_cast<std::atomic<T>*>(place)->compare_exchange_strong(old, value);
}

template <class T>
T add_shared(T* place, T amount) {
  return reinterpret_cast<std::atomic<T>*>(place)->fetch_add(amount);
}

template <class T>
void publish(T* place, T value) {
  store_shared(place, value);
}

inline void poke(volatile uint8_t* flag, uint8_t value) { *flag = value; }
inline int32_t peek(const volatile int32_t* flag) { return *flag; }
#endif

}  // namespace js
