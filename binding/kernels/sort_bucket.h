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

inline constexpr auto kKeyIn = [](auto item) { return key_in(item); };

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

// Puts `item` among the sorted items before `at`, no further back than it can belong.
template <class Item>
void insert(Item item, Item* sorted, int64_t at) {
  const int64_t limit = std::max<int64_t>(at - kInsertionLength, 0);
  for (; at > limit && key_in(item) < key_in(sorted[at - 1]); at--) sorted[at] = sorted[at - 1];
  sorted[at] = item;
}

// Sorts items that are each within kInsertionLength of their place. `to` may be `from`.
template <class Item>
void mend(const Item* from, int64_t length, Item* to) {
  // The greatest few so far stay in registers, where ordering them takes no branch.
  constexpr int64_t kHeld = 4;
  for (int64_t i = 0; i < std::min(length, kHeld); i++) insert(from[i], to, i);
  if (length <= kHeld) return;
  Item held[kHeld];
  for (int64_t i = 0; i < kHeld; i++) held[i] = to[i];
  auto floor = decltype(key_in(held[0])){0};
  for (int64_t i = kHeld; i < length; i++) {
    Item least = from[i];
    for (int64_t j = kHeld - 1; j >= 0; j--) {
      const bool sinks = key_in(least) < key_in(held[j]);
      const Item greater = sinks ? held[j] : least;
      least = sinks ? least : held[j];
      held[j] = greater;
    }
    to[i - kHeld] = least;
    if (key_in(least) < floor) {
      insert(least, to, i - kHeld);
    } else {
      floor = key_in(least);
    }
  }
  for (int64_t i = 0; i < kHeld; i++) insert(held[i], to, length - kHeld + i);
}

// `spare` has room for as many items.
template <class Item>
void sort_bucket(Item* items, int64_t length, Item* spare, span<uint32_t> counts) {
  if (length <= kInsertionLength) {
    if (length > 1) mend(items, length, items);
    return;
  }
  const auto range = key_range<Item>({items, length}, kKeyIn);
  const int spread = bit_width(static_cast<uint64_t>(range.most - range.least));
  const int bits =
      std::min({spread, bit_width(static_cast<uint64_t>(length * 2 / 3)), kMostDigitBits});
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
