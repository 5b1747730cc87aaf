// From the ABI to a translated function, and back.
#pragma once

#include "locks.h"

namespace js {

class Call {
 public:
  Call(node_openmp_call* raw, const File* files)
      : state_(raw, files), job_{raw->cancelled, &state_, UINTPTR_MAX, 0, nullptr} {}

  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;
  ~Call() { release(state_.grown); }

  const Job& job() const { return job_; }

  double number(int index) const { return raw().arguments[index].number; }
  bool boolean(int index) const { return raw().arguments[index].integer != 0; }
  Locks locks(int index) const {
    return {raw().arguments[index].data, raw().arguments[index].length};
  }

  template <class T>
  View<T> array(uint32_t index) const {
    const node_openmp_value& value = raw().arguments[index];
    const bool clamps = (raw().clamped_arguments >> index & 1U) != 0;
    return {static_cast<T*>(value.data), value.length, nullptr, index + 1, clamps};
  }

  void give(double result) const { raw().result.number = result; }
  void give(bool result) const { raw().result.integer = result ? 1 : 0; }

  // JS takes the memory over, so a table is copied. An argument goes back as itself.
  template <class T>
  void give(const Array<T>& returned) const {
    const bool is_table = returned.owners == nullptr && returned.argument == 0;
    Array<T> result = is_table ? copy_array(job_, 1, returned) : returned;
    raw().result_argument = result.argument;
    if constexpr (std::is_same_v<T, uint8_t>)
      raw().result_type = result.clamps ? NODE_OPENMP_UINT8_CLAMPED : NODE_OPENMP_UINT8;
    hand_over(result);
  }

  template <class T>
  void hand_over(Array<T>& result) const {
    raw().result.data = result.data;
    raw().result.length = result.length;
    raw().result_owner = std::exchange(result.owners, nullptr);
    raw().release_result = [](void* owners) { release(static_cast<Owners*>(owners)); };
  }

  node_openmp_call& raw() const { return *state_.raw; }

 private:
  Spares spares_;
  CallState state_;
  const Job job_;
};

// Puts a kernel on the library's list.
struct Kernel : node_openmp_kernel {
  Kernel(const char* words, const uint32_t* types, uint32_t count, uint32_t result_type,
         void (*entry)(node_openmp_call*)) noexcept
      : node_openmp_kernel{words, types, count, result_type, entry, nullptr} {
    node_openmp::detail::enlist(*this);
  }
};

}  // namespace js
