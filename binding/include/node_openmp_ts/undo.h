// Saves the typed arrays of a loop in place, so that JS can run it again after a failure.
#pragma once

#include "arrays.h"

namespace js {

// Its bytes follow it.
struct Saved {
  Saved* next;
  char* data;
  size_t bytes;
};

// The first is the pool or the array for the result, which JS reads only after a success.
inline bool is_callers(const AnyView& array, int depth) {
  const auto* held = reinterpret_cast<const AnyView*>(array.data);
  for (int64_t i = 0; depth > 0 && i < array.length; i++)
    if (is_callers(held[i], depth - 1)) return true;
  return depth == 0 && array.argument > 1;
}

JS_APART inline void save(const Job& job, int line, const AnyView& array, int depth) {
  const auto* held = reinterpret_cast<const AnyView*>(array.data);
  for (int64_t i = 0; depth > 0 && i < array.length; i++) save(job, line, held[i], depth - 1);
  if (depth > 0 || array.argument <= 1 || array.length == 0) return;
  const size_t bytes = static_cast<size_t>(array.length) * array.size;
  auto* saved = static_cast<Saved*>(std::malloc(sizeof(Saved) + bytes));
  if (saved == nullptr) job.fail(NODE_OPENMP_FAILED, line, {"no memory to save an array"});
  *saved = {std::exchange(job.call->saved, saved), array.data, bytes};
  JS_LIBC(memcpy)(saved + 1, array.data, bytes);
}

inline void drop_saved(CallState& call, bool restores) {
  while (Saved* saved = call.saved) {
    if (restores) JS_LIBC(memcpy)(saved->data, saved + 1, saved->bytes);
    call.saved = saved->next;
    std::free(saved);
  }
}

}  // namespace js
