// Typed arrays, and the checks of their indices.
#pragma once

#include "memory.h"

namespace js {

struct Big;
template <class T>
struct Array;

template <class T>
inline constexpr Holds kHolds = std::is_same_v<T, Big> ? kBigints : kNumbers;
template <class T>
inline constexpr Holds kHolds<Array<T>> = kArrays;

// All zeros is an empty one.
template <class T>
struct View {
  JS_INLINE T& operator[](int64_t index) const { return data[index]; }

  T* data = nullptr;
  int64_t length = 0;
  Owners* owners = nullptr;
  // Which argument or part it lies in, from 1, or else 0.
  uint32_t argument = 0;
  bool clamps = false;
  bool is_buffer = false;
  // For code that does not know its type.
  uint8_t size = sizeof(T);
  Holds holds = kHolds<T>;
};

using AnyView = View<char>;

template <class T>
AnyView erased(const View<T>& array) {
  return same_bits<AnyView>(array);
}

JS_APART inline void release_now(Owners* owners) {
  // A sole owner needs no atomic operation.
  while (owners != nullptr &&
         (load_shared(&owners->count) == 1 || add_shared(&owners->count, int64_t{-1}) == 1)) {
    const auto* held = reinterpret_cast<const AnyView*>(owners->data());
    for (size_t i = 0; owners->holds == kArrays && i < owners->size / sizeof(AnyView); i++)
      release_now(held[i].owners);
    Spares::put_back(std::exchange(owners, owners->next));
  }
}

JS_INLINE void release(Owners* owners) {
  if (owners != nullptr) release_now(owners);
}

// A view that keeps its array alive.
template <class T>
struct Array : View<T> {
  using Borrowed = View<T>;

  Array() : View<T>{} {}
  Array(const View<T>& view) : View<T>(view) {
    if (this->owners != nullptr) add_shared(&this->owners->count, int64_t{1});
  }
  Array(Array&& other) noexcept : View<T>(other) { other.owners = nullptr; }
  Array(const Array& other) : Array(static_cast<const View<T>&>(other)) {}
  Array& operator=(Array other) {
    std::swap(static_cast<View<T>&>(*this), static_cast<View<T>&>(other));
    return *this;
  }
  ~Array() { release(this->owners); }
};

template <class T, int Length>
struct Buffer {
  Buffer() {}  // NOLINT(modernize-use-equals-default): clear() fills it
  JS_INLINE T& operator[](int64_t index) { return data[index]; }

  T data[Length];
};

template <class T, int Length>
void clear(Buffer<T, Length>& buffer) {
  for (T& element : buffer.data) element = 0;
}

template <class T, int Length>
void clear(Buffer<T, Length>& buffer, const View<T>& table) {
  for (int i = 0; i < Length; i++) buffer[i] = table[i];
}

template <class T>
size_t bytes_of(const View<T>& array) {
  return static_cast<size_t>(array.length) * sizeof(T);
}

// It has room for `capacity` elements. Its data is null if there is no memory.
template <class T>
Array<T> allocate(int64_t length, int64_t capacity = 0) {
  const size_t bytes = static_cast<size_t>(length) * sizeof(T);
  const size_t wanted = capacity > length ? static_cast<size_t>(capacity) * sizeof(T) : bytes;
  Array<T> made;
  made.owners = Spares::take(bytes, wanted, kHolds<T>);
  if (made.owners == nullptr) return made;
  made.data = reinterpret_cast<T*>(made.owners->data());
  made.length = length;
  return made;
}

// V8 keeps a longer list sparse, and may refuse a larger typed array, so JS is the one to make it.
constexpr double kMostBytesInPlace = 0x1p28;

[[noreturn]] JS_COLD inline void refuse_length(const Job& job, int line, double length) {
  job.fail(NODE_OPENMP_OUT_OF_MEMORY, line, {"no memory for an array of length ", length});
}

template <class T>
Array<T> new_array(const Job& job, int line, double length, bool clamps, bool is_buffer) {
  if (length <= -1 || length > 0x1p48)
    job.fail(NODE_OPENMP_OUT_OF_RANGE, line, {"invalid typed array length: ", length});
  if (length * sizeof(T) > kMostBytesInPlace && job.call->can_rerun)
    refuse_length(job, line, length);
  Array<T> made = allocate<T>(length > 0 ? static_cast<int64_t>(length) : 0);
  if (made.data == nullptr) refuse_length(job, line, length);
  made.clamps = clamps;
  made.is_buffer = is_buffer;
  return made;
}

template <class T>
void copy_elements(const View<T>& from, const View<T>& to) {
  if (from.length > 0) JS_LIBC(memcpy)(to.data, from.data, bytes_of(from));
}

// Stores only the elements that differ between `before` and `after`.
template <class T>
JS_COLD void copy_changes(const T* before, const T* after, T* to, int64_t count) {
  for (int64_t i = 0; i < count; i++)
    if (!have_same_bits(before[i], after[i])) to[i] = after[i];
}

template <class T>
Array<T> copy_array(const Job& job, int line, const View<T>& original) {
  Array<T> made = new_array<T>(job, line, static_cast<double>(original.length), original.clamps,
                               original.is_buffer);
  copy_elements(original, made);
  return made;
}

[[noreturn]] JS_COLD inline void refuse_index(const Job& job, int line, double index,
                                              int64_t length) {
  if (!is_integer(index))
    job.fail(NODE_OPENMP_OUT_OF_RANGE, line, {"index ", index, " is not an integer"});
  job.fail(NODE_OPENMP_OUT_OF_RANGE, line,
           {"index ", index, " is out of range for length ", static_cast<double>(length)});
}

JS_INLINE void check(const Job& job, int line, int64_t index, int64_t length) {
  if (JS_RARE(static_cast<uint64_t>(index) >= static_cast<uint64_t>(length)))
    refuse_index(job, line, static_cast<double>(index), length);
}

JS_INLINE int64_t check(const Job& job, int line, double index, int64_t length) {
  if (JS_RARE(!(abs(index) < 0x1p62) || static_cast<double>(static_cast<int64_t>(index)) != index))
    refuse_index(job, line, index, length);
  check(job, line, static_cast<int64_t>(index), length);
  return convert<int64_t>(index);
}

template <class Elements, class Number>
JS_INLINE void store(Elements& array, int64_t index, const Number& value) {
  using Element = std::remove_reference_t<decltype(array[0])>;
  if constexpr (kHolds<Element> == kArrays) {
    // A list that has only changed its length keeps its owners.
    if (array[index].owners == value.owners)
      return (void)(static_cast<typename Element::Borrowed&>(array[index]) = value);
  }
  array[index] = static_cast<Element>(value);
}

// The address of an element, which need not exist. Tasks name their dependences by it.
template <class T>
bool* marker(const View<T>& array, double index) {
  const auto offset = abs(index) < 0x1p53 ? static_cast<int64_t>(index) : 0;
  return reinterpret_cast<bool*>(reinterpret_cast<uintptr_t>(array.data) +
                                 static_cast<uintptr_t>(offset) * sizeof(T));
}

template <class T, class U>
bool are_apart(const View<T>& a, const View<U>& b) {
  const auto address = [](const void* pointer) { return reinterpret_cast<uintptr_t>(pointer); };
  return address(a.data) + bytes_of(a) <= address(b.data) ||
         address(b.data) + bytes_of(b) <= address(a.data) || a.length == 0 || b.length == 0;
}

template <class T, class U>
bool are_same(const View<T>& a, const View<U>& b) {
  return sizeof(T) == sizeof(U) && static_cast<void*>(a.data) == static_cast<void*>(b.data);
}

}  // namespace js
