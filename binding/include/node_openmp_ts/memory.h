// The memory of the arrays that a kernel makes. It has no collector: the last owner gives it back,
// and the thread keeps it for its next array of that size.
#pragma once

#include "job.h"

namespace js {

// What an array's elements are.
enum Holds : uint8_t {
  kNumbers,
  kBigints,
  kArrays,
  // Only in a view that the code has made of an argument, which JS must not take for that argument.
  kPartOfArgument,
};

// The head of such memory. Arguments and tables have none.
struct alignas(16) Owners {
  char* data() { return reinterpret_cast<char*>(this + 1); }

  int64_t count;
  // In bytes.
  size_t size;
  size_t capacity;
  // What it has grown into, which it keeps alive. While it is spare, the next of its size.
  Owners* next;
  // Where a result has it, once it has been given to JS.
  int64_t place;
  Holds holds;
};

// A thread's spare memory, for as long as it is in a call or a region.
class Spares {
 public:
  Spares() : outer_(std::exchange(current(), this)) {}
  Spares(const Spares&) = delete;
  Spares& operator=(const Spares&) = delete;
  ~Spares() {
    current() = outer_;
    for (Shelf& shelf : shelves_)
      while (shelf.first != nullptr) std::free(std::exchange(shelf.first, shelf.first->next));
  }

  // Its first `size` bytes are clear. Null if there is no memory.
  JS_APART static Owners* take(size_t size, size_t wanted, Holds holds) {
    const int shelf = shelf_for(wanted);
    const size_t capacity = shelf < kShelves ? kLeast << shelf : wanted;
    Spares* const spares = current();
    Owners* owners =
        spares != nullptr && shelf < kShelves ? spares->shelves_[shelf].first : nullptr;
    if (owners != nullptr) {
      spares->shelves_[shelf] = {owners->next, spares->shelves_[shelf].count - 1};
    } else {
      // calloc knows which large blocks are already clear, but it is slow for small ones.
      const size_t bytes = sizeof(Owners) + capacity;
      owners = static_cast<Owners*>(shelf < kShelves ? std::malloc(bytes) : std::calloc(1, bytes));
      if (owners == nullptr) return nullptr;
    }
    *owners = {1, size, capacity, nullptr, 0, holds};
    if (shelf < kShelves && size > 0) JS_LIBC(memset)(owners->data(), 0, size);
    return owners;
  }

  static void put_back(Owners* owners) {
    const int shelf = shelf_for(owners->capacity);
    Spares* const spares = current();
    if (spares == nullptr || shelf == kShelves || spares->shelves_[shelf].count >= kMostOfASize)
      return std::free(owners);
    owners->next = spares->shelves_[shelf].first;
    spares->shelves_[shelf] = {owners, spares->shelves_[shelf].count + 1};
  }

 private:
  struct Shelf {
    Owners* first;
    int count;
  };

  // From 64 bytes to 256 KiB.
  static constexpr size_t kLeast = 64;
  static constexpr int kShelves = 13;
  // ASan sees a use after the end only if the memory really goes back.
  static constexpr int kMostOfASize = JS_HAS_ASAN ? 0 : 32;

  static int shelf_for(size_t bytes) {
    int shelf = 0;
    while (shelf < kShelves && kLeast << shelf < bytes) shelf++;
    return shelf;
  }

  static Spares*& current() {
    static thread_local Spares* spares = nullptr;
    return spares;
  }

  Spares* const outer_;
  Shelf shelves_[kShelves] = {};
};

}  // namespace js
