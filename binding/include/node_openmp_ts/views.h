// Arrays over the memory of others, and lists that change their length.
#pragma once

#include "arrays.h"

namespace js {

JS_INLINE double relative(double index, double length) {
  const double whole = index == index ? trunc(index) + 0.0 : 0;
  if (whole < 0) return whole + length > 0 ? whole + length : 0;
  return whole < length ? whole : length;
}

template <class T>
JS_INLINE View<T> view(View<T> whole, int64_t begin, int64_t length) {
  whole.data += begin;
  whole.length = length;
  if (whole.argument != 0) whole.holds = kPartOfArgument;
  return whole;
}

template <class T>
JS_INLINE const T& element_or_blank(const View<T>& array, double index) {
  alignas(T) static const char kBlank[sizeof(T)] = {};
  return index >= 0 && index < static_cast<double>(array.length)
             ? array[static_cast<int64_t>(index)]
             : *reinterpret_cast<const T*>(kBlank);
}

template <class T>
JS_APART View<T> grow(const Job& job, int line, const View<T> array, double length) {
  if (!(length >= 0 && length < 0x1p32))
    job.fail(NODE_OPENMP_OUT_OF_RANGE, line, {"invalid array length: ", length});
  // A list that grows may well be dense, so it gets as far as V8's dense ones do.
  if (length * sizeof(T) > 4 * kMostBytesInPlace && job.call->can_rerun)
    refuse_length(job, line, length);
  const auto count = static_cast<int64_t>(length);
  Array<T> made = allocate<T>(count, count > array.length ? count + array.length : count);
  if (made.data == nullptr) refuse_length(job, line, length);
  for (int64_t i = 0; i < count && i < array.length; i++) made[i] = array[i];
  const View<T> grown = made;
  Owners** const keeper = array.owners != nullptr ? &array.owners->next : &job.call->grown;
  while (!swap_shared(keeper, made.owners->next, made.owners)) {
  }
  made.owners = nullptr;
  return grown;
}

template <class T>
JS_INLINE View<T> resize(const Job& job, int line, View<T> array, double length) {
  Owners* const owners = array.owners;
  if (JS_RARE(owners == nullptr ||
              !(length >= 0 && length * sizeof(T) <= static_cast<double>(owners->capacity))))
    return grow(job, line, array, length);
  const auto count = static_cast<int64_t>(length);
  const auto old = static_cast<int64_t>(owners->size / sizeof(T));
  if constexpr (kHolds<T> == kArrays) {
    for (int64_t i = count; i < old; i++) array[i] = T();
  }
  for (int64_t i = old; i < count; i++) new (&array[i]) T();
  array.length = count;
  owners->size = bytes_of(array);
  return array;
}

// All that code can reach from the array through `.buffer`. A kernel that uses that is given whole
// buffers as its parts.
template <class T>
View<uint8_t> extent(const Job& job, const View<T>& array) {
  if (Owners* owners = array.owners)
    return {reinterpret_cast<uint8_t*>(owners->data()), static_cast<int64_t>(owners->size), owners};
  if (array.argument == 0 || job.call->listed == nullptr)
    return {reinterpret_cast<uint8_t*>(array.data), array.length * array.size};
  const node_openmp_part& part = job.call->listed[array.argument - 1];
  return {static_cast<uint8_t*>(part.data), part.bytes, nullptr, array.argument};
}

template <class T>
View<uint8_t> whole_buffer(const Job& job, int line, const View<T>& array) {
  if (array.owners == nullptr && array.argument == 0)
    job.fail(NODE_OPENMP_FAILED, line, {"a kernel cannot reach the buffer of a module's table"});
  return extent(job, array);
}

template <class T>
double byte_offset(const Job& job, int line, const View<T>& array) {
  const auto* start = whole_buffer(job, line, array).data;
  return static_cast<double>(reinterpret_cast<const uint8_t*>(array.data) - start);
}

template <class T>
View<T> reinterpret(const Job& job, int line, const View<uint8_t>& bytes, double given_offset,
                    double given_length, bool has_length, bool clamps, bool is_buffer) {
  const double offset = given_offset == given_offset ? trunc(given_offset) : 0;
  const double room = (static_cast<double>(bytes.length) - offset) / sizeof(T);
  const double length = !has_length ? room : given_length == given_length ? trunc(given_length) : 0;
  if (offset < 0 || !is_integer(offset / sizeof(T)) || !is_integer(length) || length < 0 ||
      length > room)
    job.fail(NODE_OPENMP_OUT_OF_RANGE, line,
             {"a view at byte ", offset, " of length ", length, " does not fit its buffer"});
  return {reinterpret_cast<T*>(bytes.data + static_cast<int64_t>(offset)),
          static_cast<int64_t>(length),
          bytes.owners,
          bytes.argument,
          clamps,
          is_buffer,
          sizeof(T),
          bytes.argument != 0 ? kPartOfArgument : kHolds<T>};
}

template <class T, class U>
bool are_identical(const View<T>& a, const View<U>& b) {
  return are_same(a, b) && a.length == b.length && a.argument == b.argument &&
         a.clamps == b.clamps && a.is_buffer == b.is_buffer;
}

inline double float_bits(double x) { return same_bits<uint32_t>(static_cast<float>(x)); }
inline double float_from_bits(double bits) { return same_bits<float>(static_cast<uint32_t>(bits)); }

inline double double_bits(double x, int shift) {
  return static_cast<uint32_t>(same_bits<uint64_t>(x) >> shift);
}

inline double double_from_bits(double high, double low) {
  return same_bits<double>(static_cast<uint64_t>(high) << 32 | static_cast<uint64_t>(low));
}

// A string for a message, in UTF-8.
JS_COLD inline Message spelt(const View<uint16_t>& text) {
  Message message;
  for (int64_t i = 0; i < text.length && i < 1024; i++) {
    uint32_t code = text[i];
    if (code >> 10 == 0x36 && i + 1 < text.length && text[i + 1] >> 10 == 0x37)
      code = 0x10000 + ((code & 1023) << 10) + (text[++i] & 1023U);
    const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    char bytes[5] = {static_cast<char>((more > 0 ? 0xFF80U >> more : 0) | code >> 6 * more)};
    for (int k = 1; k <= more; k++)
      bytes[k] = static_cast<char>(0x80 | (code >> 6 * (more - k) & 63));
    message.add({bytes});
  }
  return message;
}

}  // namespace js
