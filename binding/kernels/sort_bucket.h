// A stable sort for one thread: deal the items by their leading bits, then mend by insertion.
//
// Part of the memory may be the user's array, which JS can write to meanwhile. So every index is
// bounded, whatever the keys do.
#pragma once

#include <algorithm>

#include "kernels/order.h"

namespace node_openmp::NODE_OPENMP_ISA {

template <class K>
struct IndexedKey {
  K key;
  uint32_t index;
};

template <class K>
K key_in(K key) {
  return key;
}

template <class K>
K key_in(IndexedKey<K> item) {
  return item.key;
}

inline int bit_width(uint64_t value) {
  int width = 0;
  for (int step = 32; step > 0; step /= 2) {
    if ((value >> width >> step) != 0) width += step;
  }
  return width + (value != 0 ? 1 : 0);
}

constexpr int64_t kInsertionLength = 24;
constexpr int kMostDigitBits = 13;
// Each level takes at least 5 of 64 bits, and the counts of all levels fit in this.
constexpr int64_t kSortCounts = 6 * ((int64_t{1} << kMostDigitBits) + 1);

// Sorts items that are each within kInsertionLength of their place. `to` may be `from`.
template <class Item>
void mend(const Item* from, int64_t length, Item* to) {
  // The two greatest so far stay in registers, where ordering them takes no branch.
  Item top = from[0];
  Item second = top;
  const auto order = [](Item& low, Item& high) {
    const bool swaps = key_in(high) < key_in(low);
    const Item first = swaps ? high : low;
    high = swaps ? low : high;
    low = first;
  };
  if (length > 1) order(second, top = from[1]);
  for (int64_t i = 2; i < length; i++) {
    Item settled = second;
    second = top;
    top = from[i];
    order(second, top);
    order(settled, second);
    int64_t at = i - 2;
    for (; at > 0 && key_in(settled) < key_in(to[at - 1]) && i - at < 2 * kInsertionLength; at--)
      to[at] = to[at - 1];
    to[at] = settled;
  }
  if (length > 1) to[length - 2] = second;
  to[length - 1] = top;
}

// `spare` has room for as many items.
template <class Item>
void sort_bucket(Item* items, int64_t length, Item* spare, span<uint32_t> counts) {
  if (length <= kInsertionLength) {
    if (length > 1) mend(items, length, items);
    return;
  }
  const auto range = key_range(0, length, [items](int64_t i) { return key_in(items[i]); });
  const int spread = bit_width(static_cast<uint64_t>(range.most - range.least));
  const int bits = std::min({spread, bit_width(static_cast<uint64_t>(length)), kMostDigitBits});
  const int64_t digits = int64_t{1} << bits;
  if (spread == 0 || digits >= counts.size()) return;

  const auto digit_of = [least = range.least, shift = spread - bits, digits](Item item) {
    return static_cast<int64_t>(static_cast<uint64_t>(key_in(item) - least) >> shift) &
           (digits - 1);
  };
  uint32_t* ends = counts.data();
  std::fill_n(ends, digits, 0);
  for (int64_t i = 0; i < length; i++) ends[digit_of(items[i])]++;
  uint32_t longest = 0;
  for (int64_t digit = 0; digit < digits; digit++) longest = std::max(longest, ends[digit]);
  uint32_t total = 0;
  for (int64_t digit = 0; digit < digits; digit++) total += std::exchange(ends[digit], total);
  for (int64_t i = 0; i < length; i++) {
    const Item item = items[i];
    spare[std::min<int64_t>(ends[digit_of(item)]++, length - 1)] = item;
  }

  for (int64_t digit = 0, begin = 0; longest > kInsertionLength && bits < spread && digit < digits;
       digit++) {
    const int64_t end = std::min<int64_t>(ends[digit], length);
    if (end - begin > kInsertionLength) {
      sort_bucket(spare + begin, end - begin, items + begin,
                  counts.subspan(digits, counts.size() - digits));
    }
    begin = std::max(begin, end);
  }
  mend(spare, length, items);
}

}  // namespace node_openmp::NODE_OPENMP_ISA
