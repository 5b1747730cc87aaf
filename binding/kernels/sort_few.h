// Sorting data that has few distinct values, such as labels or bytes, by counting them.
#pragma once

#include <algorithm>
#include <atomic>
#include <utility>
#include <vector>

#include "kernels/order.h"

namespace node_openmp::NODE_OPENMP_ISA {

// A hash table of counts that gives up past kMostKeys. It is sparse, so probes seldom collide.
template <class K>
class Tally {
 public:
  static constexpr int kMostKeys = 256;

  // False if the key is one too many.
  bool add(K key, int64_t count = 1) {
    size_t at = uint64_t{key} * 0x9E3779B97F4A7C15U >> (64 - kSlotBits);
    if constexpr (sizeof(K) == 1) at = key;
    while (slots_[at].key != key || slots_[at].count == 0) {
      if (slots_[at].count == 0) {
        if (++keys_ > kMostKeys) return false;
        slots_[at].key = key;
        break;
      }
      at = (at + 1) % slots_.size();
    }
    slots_[at].count += count;
    return true;
  }

  bool add(const Tally& other) {
    return std::all_of(other.slots_.begin(), other.slots_.end(), [this](const Slot& slot) {
      return slot.count == 0 || add(slot.key, slot.count);
    });
  }

  // Each key in order, with the position at which its run ends.
  std::vector<std::pair<K, int64_t>> runs() const {
    std::vector<std::pair<K, int64_t>> found;
    for (const Slot& slot : slots_) {
      if (slot.count != 0) found.emplace_back(slot.key, slot.count);
    }
    std::sort(found.begin(), found.end());
    for (size_t i = 1; i < found.size(); i++) found[i].second += found[i - 1].second;
    return found;
  }

 private:
  static constexpr int kSlotBits = 11;
  struct Slot {
    K key;
    int64_t count;
  };

  std::vector<Slot> slots_ = std::vector<Slot>(size_t{1} << kSlotBits);
  int keys_ = 0;
};

// False, with nothing written, if x has too many distinct keys. That mostly shows at once.
template <class T, class KeyOf>
bool sort_few(const context& job, span<T> x, KeyOf key_for) {
  using K = Key<T>;
  constexpr int64_t kSample = 1024;
  if (x.size() < 32 * kSample) return false;
  Tally<K> sample;
  for (int64_t i = 0; i < kSample; i++) {
    if (!sample.add(key_for(x[i * (x.size() / kSample) + i % 32]))) return false;
  }

  std::vector<Tally<K>> tallies(static_cast<size_t>(most_threads(job)));
  std::atomic<bool> are_few{true};
  const Blocks blocks(x.size());
  parallel_region(job, [&](Region& region) {
    Tally<K>& mine = tallies[static_cast<size_t>(region.thread())];
    const auto count_block = [&](int64_t block) {
      if (!are_few.load(std::memory_order_relaxed)) return;
      const auto is_counted = [&](T value) { return mine.add(key_for(value)); };
      if (!std::all_of(x.data() + blocks.begin(block), x.data() + blocks.end(block), is_counted))
        are_few.store(false);
    };
    region.for_each(blocks.count(), count_block, stage(0, 0));
  });
  for (size_t i = 1; i < tallies.size() && are_few; i++) are_few = tallies[0].add(tallies[i]);
  if (!are_few || job.cancelled()) return false;

  const auto runs = tallies[0].runs();
  for_blocks(job, x.size(), [&](int64_t begin, int64_t end) {
    for (const auto& [key, run_end] : runs) {
      const int64_t stop = std::clamp(run_end, begin, end);
      std::fill(x.data() + begin, x.data() + stop, element_of<T>(key));
      begin = stop;
    }
  });
  return true;
}

}  // namespace node_openmp::NODE_OPENMP_ISA
