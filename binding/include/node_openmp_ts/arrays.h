// Typed arrays, and the checks of their indices.
#pragma once

#include "job.h"

namespace js {

// The head of the memory of an array that the kernel made. Arguments have none.
struct alignas(16) Owners {
  int64_t count;
};

template <class T>
struct View {
  JS_INLINE T& operator[](int64_t index) const { return data[index]; }

  T* data;
  int64_t length;
  Owners* owners;
  // Which argument of the kernel it is, from 1, or else 0.
  uint32_t argument;
  bool clamps;
};

inline void release(Owners* owners) {
  // A sole owner needs no atomic operation.
  if (owners != nullptr &&
      (load_shared(&owners->count) == 1 || add_shared(&owners->count, int64_t{-1}) == 1))
    std::free(owners);
}

// A view that keeps its array alive.
template <class T>
struct Array : View<T> {
  Array() : View<T>{} {}
  Array(const View<T>& view) : View<T>(view) {
    if (this->owners != nullptr) add_shared(&this->owners->count, int64_t{1});
  }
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

// Its data is null if there is no memory.
template <class T>
Array<T> allocate(int64_t length, bool clamps = false) {
  // calloc knows which large blocks are already clear, but it is slow for small ones.
  constexpr size_t kLarge = 1024;
  const size_t bytes = sizeof(Owners) + static_cast<size_t>(length) * sizeof(T);
  Array<T> made;
  auto* owners = static_cast<Owners*>(bytes < kLarge ? std::malloc(bytes) : std::calloc(1, bytes));
  if (owners == nullptr) return made;
  owners->count = 1;
  static_cast<View<T>&>(made) = {reinterpret_cast<T*>(owners + 1), length, owners, 0, clamps};
  if (bytes < kLarge) JS_LIBC(memset)(made.data, 0, bytes_of(made));
  return made;
}

template <class T>
Array<T> new_array(const Job& job, int line, double length, bool clamps) {
  if (length <= -1 || length > 0x1p48)
    job.fail(NODE_OPENMP_OUT_OF_RANGE, line, {"invalid typed array length: ", length});
  Array<T> made = allocate<T>(length > 0 ? static_cast<int64_t>(length) : 0, clamps);
  if (made.data == nullptr)
    job.fail(NODE_OPENMP_OUT_OF_MEMORY, line, {"no memory for an array of length ", length});
  return made;
}

template <class T>
void copy_elements(const View<T>& from, const View<T>& to) {
  if (from.length > 0) JS_LIBC(memcpy)(to.data, from.data, bytes_of(from));
}

template <class T>
Array<T> copy_array(const Job& job, int line, const View<T>& original) {
  Array<T> made = new_array<T>(job, line, static_cast<double>(original.length), original.clamps);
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
JS_INLINE void store(Elements& array, int64_t index, Number value) {
  array[index] = static_cast<std::remove_reference_t<decltype(array[0])>>(value);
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
