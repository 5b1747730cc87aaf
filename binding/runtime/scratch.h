// Working memory for built-in kernels. It is aligned to 64 bytes and not zeroed.
#pragma once

#include <cstddef>
#include <cstdint>

namespace node_openmp {

// Both throw std::bad_alloc.
void* allocate_scratch(size_t bytes);
// The calling thread's own, valid until it asks again. It is kept between jobs, so ask for little.
void* thread_scratch(size_t bytes);

void free_scratch(void* start, size_t bytes);
void free_thread_scratch();

template <class T>
class Scratch {
 public:
  explicit Scratch(int64_t length)
      : bytes_(static_cast<size_t>(length) * sizeof(T)),
        data_(static_cast<T*>(allocate_scratch(bytes_))) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { free_scratch(data_, bytes_); }

  T* data() const { return data_; }

 private:
  size_t bytes_;
  T* data_;
};

template <class T>
T* thread_scratch_of(int64_t length) {
  return static_cast<T*>(thread_scratch(static_cast<size_t>(length) * sizeof(T)));
}

}  // namespace node_openmp
