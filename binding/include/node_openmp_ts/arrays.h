// Typed arrays with checked indices.
#pragma once

#include <atomic>
#include <cstring>

#include "job.h"

namespace js {

// The head of the memory of an array that the kernel made. Arguments have none.
struct alignas(16) Owners {
  std::atomic<int64_t> count;
};

[[noreturn]] JS_COLD inline void refuse_index(Job job, int line, double index, int64_t length) {
  if (!is_integer(index))
    job.fail(NODE_OPENMP_OUT_OF_RANGE, line, {"index ", index, " is not an integer"});
  job.fail(NODE_OPENMP_OUT_OF_RANGE, line,
           {"index ", index, " is out of range for length ", static_cast<double>(length)});
}

template <class T>
struct View {
  T* data;
  int64_t length;
  Owners* owners;

  View(T* elements, int64_t count, Owners* head) : data(elements), length(count), owners(head) {}
  explicit View(node_openmp::span<T> argument) : View(argument.data(), argument.size(), nullptr) {}

  // For an index that a guard has checked.
  T& operator[](int64_t index) const { return data[index]; }

  T& at(int64_t index, Job job, int line) const {
    if (JS_LIKELY(static_cast<uint64_t>(index) < static_cast<uint64_t>(length))) return data[index];
    refuse_index(job, line, static_cast<double>(index), length);
  }

  T& at_number(double index, Job job, int line) const {
    if (JS_LIKELY(std::abs(index) < 0x1p62 &&
                  static_cast<double>(static_cast<int64_t>(index)) == index))
      return at(static_cast<int64_t>(index), job, line);
    refuse_index(job, line, index, length);
  }
};

// A view that keeps its array alive.
template <class T>
struct Array : View<T> {
  Array(const View<T>& view) : View<T>(view) {
    if (this->owners != nullptr) this->owners->count.fetch_add(1, std::memory_order_relaxed);
  }
  Array(const Array& other) : Array(static_cast<const View<T>&>(other)) {}
  Array& operator=(Array other) {
    std::swap(static_cast<View<T>&>(*this), static_cast<View<T>&>(other));
    return *this;
  }
  ~Array() { release(this->owners); }

 private:
  static void release(Owners* head) {
    if (head != nullptr && head->count.fetch_sub(1, std::memory_order_acq_rel) == 1)
      std::free(head);
  }
};

// Its data is null if there is no memory.
template <class T>
Array<T> allocate(int64_t length) {
  void* memory = std::calloc(1, sizeof(Owners) + static_cast<size_t>(length) * sizeof(T));
  if (memory == nullptr) return View<T>(nullptr, 0, nullptr);
  auto* owners = new (memory) Owners{{0}};
  return View<T>(reinterpret_cast<T*>(owners + 1), length, owners);
}

template <class T>
Array<T> new_array(Job job, int line, double length) {
  if (length <= -1 || length > 0x1p48)
    job.fail(NODE_OPENMP_OUT_OF_RANGE, line, {"invalid typed array length: ", length});
  Array<T> made = allocate<T>(length > 0 ? static_cast<int64_t>(length) : 0);
  if (made.data == nullptr)
    job.fail(NODE_OPENMP_OUT_OF_MEMORY, line, {"no memory for an array of length ", length});
  return made;
}

template <class T>
Array<T> array_of(Job job, int line, std::initializer_list<double> values) {
  Array<T> made = new_array<T>(job, line, static_cast<double>(values.size()));
  T* next = made.data;
  for (const double value : values) *next++ = to<T>(value);
  return made;
}

// What a kernel returns. JS takes the memory over, so an argument or a constant is copied.
template <class T>
class Result {
 public:
  using value_type = T;

  Result(const Array<T>& returned)
      : array_(returned.owners != nullptr ? returned : allocate<T>(returned.length)) {
    if (array_.data == nullptr) throw std::bad_alloc();
    if (returned.owners == nullptr && returned.length > 0)
      std::memcpy(array_.data, returned.data, static_cast<size_t>(returned.length) * sizeof(T));
  }

  T* data() const { return array_.data; }
  int64_t size() const { return array_.length; }

 private:
  Array<T> array_;
};

// The address of an element, which need not exist. Tasks name their dependences by it.
template <class T>
const char* marker(const View<T>& array, double index) {
  const auto offset = std::abs(index) < 0x1p53 ? static_cast<int64_t>(index) : 0;
  return reinterpret_cast<const char*>(reinterpret_cast<uintptr_t>(array.data) +
                                       static_cast<uintptr_t>(offset) * sizeof(T));
}

template <class T, class U>
bool apart(const View<T>& a, const View<U>& b) {
  const auto address = [](const void* pointer) { return reinterpret_cast<uintptr_t>(pointer); };
  return address(a.data + a.length) <= address(b.data) ||
         address(b.data + b.length) <= address(a.data);
}

template <class T, class U>
bool apart_or_same(const View<T>& a, const View<U>& b) {
  return apart(a, b) ||
         (sizeof(T) == sizeof(U) && static_cast<void*>(a.data) == static_cast<void*>(b.data));
}

}  // namespace js
