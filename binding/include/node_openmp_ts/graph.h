// Arguments and results that are more than numbers and typed arrays. lib/support/layouts.ts says
// how a value becomes leaves, and lib/marshal writes and reads them.
//
// The kernel gets a list of parts, where its leaves start in the first part, and where the links
// do. That part, the pool, is doubles. A bigint takes four, of 48 bits each. So does an array: its
// part, its offset in bytes, its length, and its kind. A link is the start, the count and the
// `Holds` of a run of those. Here they are turned, in place, into what the kernel uses, and
// afterwards back, unless the link says that they are only read.
//
// The result is a list of parts too. The first has the result's leaves, and then the small arrays
// that the kernel made, each behind its size. Part -1 is that one, and -2 and on are the large
// ones. Where only numbers come back, there is no such list, and the result's leaves follow the
// arguments' in the pool.
#pragma once

#include "bigints.h"
#include "call.h"
#include "views.h"

namespace js {

class Graph {
 public:
  JS_COLD explicit Graph(const Call& call)
      : call_(call),
        parts_(static_cast<const node_openmp_part*>(call.raw().arguments[0].data)),
        pool_(static_cast<double*>(parts_[0].data)),
        next_(pool_ + static_cast<int64_t>(call.number(1))) {
    call.job().call->listed = parts_;
    each_linked(true, [this](double* place, bool is_big) {
      if (is_big)
        new (place) Big(read_big(place));
      else
        new (place) AnyView(read_array(place));
    });
  }
  Graph(const Graph&) = delete;
  Graph& operator=(const Graph&) = delete;

  JS_COLD ~Graph() {
    each_linked(false, [this](double* place, bool is_big) {
      if (!is_big && unlinked_-- <= 0) release(reinterpret_cast<AnyView*>(place)->owners);
    });
    for (int64_t i = 0; i < large_.length; i++) release(static_cast<Owners*>(large_[i].owner));
  }

  template <class Leaf>
  Leaf take() {
    if (has_moved_)
      call_.job().fail(NODE_OPENMP_FAILED, 1, {"an array shrank while the arguments were read"});
    const double* place = next_;
    next_ += width_of<Leaf>();
    if constexpr (std::is_arithmetic_v<Leaf>) {
      return static_cast<Leaf>(*place);
    } else if constexpr (std::is_same_v<Leaf, Big>) {
      return read_big(place);
    } else {
      const AnyView array = read_array(place);
      if (has_moved_) return take<Leaf>();
      return same_bits<View<std::remove_pointer_t<decltype(Leaf::data)>>>(array);
    }
  }

  template <class... Leaves>
  void give(const Leaves&... leaves) {
    [[maybe_unused]] int64_t at = reserve((width_of<Leaves>() + ... + 1));
    large_ = resize(call_.job(), 1, large_, 1);
    ((put(at, leaves), at += width_of<Leaves>()), ...);
    finish();
  }

  template <class... Leaves>
  void give_in_pool(const Leaves&... leaves) {
    ((*next_++ = leaves), ...);
  }

 private:
  // An array's kind is its element's size times four, these, and its place in a small one times
  // 256. A new view of an argument has 256 there.
  static constexpr int kClamps = 1;
  static constexpr int kIsBuffer = 2;
  // In a link, in place of a `Holds`.
  static constexpr int kFixedArrays = 3;
  static constexpr size_t kLarge = 1 << 16;

  struct Quad {
    double parts[4];
  };

  template <class Leaf>
  static constexpr int64_t width_of() {
    return std::is_arithmetic_v<Leaf> ? 1 : 4;
  }

  template <class Visit>
  void each_linked(bool also_fixed, const Visit& visit) {
    const double* end = pool_ + parts_[0].bytes / 8;
    for (const double* link = pool_ + static_cast<int64_t>(call_.number(2)); link < end;
         link += 3) {
      if (link[2] == kFixedArrays && !also_fixed) continue;
      double* const first = pool_ + static_cast<int64_t>(link[0]);
      const auto count = static_cast<int64_t>(link[1]);
      const bool is_big = link[2] == int{kBigints};
      for (int64_t i = 0; i < count; i++) visit(first + 4 * i, is_big);
    }
  }

  static Big read_big(const double* place) {
    const auto at = [&](int i) { return static_cast<uint64_t>(place[i]); };
    return {at(0) | at(1) << 48, at(1) >> 16 | at(2) << 32, at(2) >> 32 | at(3) << 16};
  }

  // A getter may have taken a buffer away since JS looked at it.
  JS_INLINE AnyView read_array(const double* place) {
    const auto part = static_cast<uint32_t>(place[0]);
    const auto kind = static_cast<int>(place[3]);
    const auto size = static_cast<uint8_t>(kind >> 2 & 63);
    const bool fits = place[1] + place[2] * size <= static_cast<double>(parts_[part].bytes);
    has_moved_ |= !fits;
    if (!fits) return {};
    return {static_cast<char*>(parts_[part].data) + static_cast<int64_t>(place[1]),
            static_cast<int64_t>(place[2]),
            nullptr,
            part + 1,
            (kind & kClamps) != 0,
            (kind & kIsBuffer) != 0,
            size};
  }

  JS_APART int64_t reserve(int64_t count) {
    const int64_t at = out_.length;
    out_ = resize(call_.job(), 1, out_, static_cast<double>(at + count));
    return at;
  }

  Quad quad_of(const Big& given) const {
    const Big& x = exact(call_.job(), 1, given);
    const auto at = [&](int i) {
      return static_cast<double>(shifted(x, int64_t{48} * i).limbs[0] << 16 >> 16);
    };
    return {{at(0), at(1), at(2), at(3)}};
  }

  // Gives its offset in bytes.
  int64_t copy_out(const char* data, size_t bytes, Holds holds) {
    const int64_t at = reserve(static_cast<int64_t>(bytes + 15) / 8) + 1;
    out_[at - 1] = static_cast<double>(bytes);
    if (holds == kNumbers && bytes > 0) JS_LIBC(memcpy)(&out_[at], data, bytes);
    for (int64_t i = 0; holds != kNumbers && i < static_cast<int64_t>(bytes / sizeof(Quad)); i++) {
      if (holds == kBigints)
        put(at + 4 * i, reinterpret_cast<const Big*>(data)[i]);
      else
        put(at + 4 * i, reinterpret_cast<const AnyView*>(data)[i]);
    }
    return 8 * at;
  }

  JS_APART Quad quad_of(const AnyView& array) {
    const double kind =
        array.size * 4 + (array.clamps ? kClamps : 0) + (array.is_buffer ? kIsBuffer : 0);
    const auto length = static_cast<double>(array.length);
    Owners* const owners = array.owners;
    if (array.argument != 0) {
      const auto* start = static_cast<const char*>(parts_[array.argument - 1].data);
      // The pool has strings, for which that place in the kind would be a shift.
      const int mark = array.argument > 1 && array.holds == kPartOfArgument ? 256 : 0;
      return {{array.argument - 1.0, static_cast<double>(array.data - start), length, kind + mark}};
    }
    if (array.data == nullptr) return {};
    if (owners == nullptr) {
      const size_t bytes = static_cast<size_t>(array.length) * array.size;
      return {{-1, static_cast<double>(copy_out(array.data, bytes, array.holds)), length, kind}};
    }
    if (owners->place == 0 && owners->holds == kNumbers && owners->size >= kLarge) {
      large_ = resize(call_.job(), 1, large_, static_cast<double>(large_.length + 1));
      large_[large_.length - 1] = {owners->data(), static_cast<int64_t>(owners->size), owners};
      owners->count++;
      owners->place = -large_.length;
    } else if (owners->place == 0) {
      owners->place = copy_out(owners->data(), owners->size, owners->holds);
    }
    const auto [place, shift] = std::pair(static_cast<double>(owners->place),
                                          static_cast<double>(array.data - owners->data()));
    return place < 0 ? Quad{{place, shift, length, kind}}
                     : Quad{{-1, place, length, kind + 256 * shift}};
  }

  template <class Leaf>
  void put(int64_t at, const Leaf& leaf) {
    if constexpr (std::is_arithmetic_v<Leaf>) {
      out_[at] = leaf;
    } else {
      Quad quad{};
      if constexpr (std::is_same_v<Leaf, Big>)
        quad = quad_of(leaf);
      else
        quad = quad_of(erased(leaf));
      JS_LIBC(memcpy)(&out_[at], &quad, sizeof(quad));
    }
  }

  JS_COLD void finish() {
    each_linked(false, [this](double* place, bool is_big) {
      const auto* array = reinterpret_cast<const AnyView*>(place);
      const Quad quad = is_big ? quad_of(*reinterpret_cast<const Big*>(place)) : quad_of(*array);
      if (!is_big) release(array->owners);
      unlinked_ += is_big ? 0 : 1;
      JS_LIBC(memcpy)(place, &quad, sizeof(quad));
    });
    large_[0] = {out_.data, out_.length * 8, std::exchange(out_.owners, nullptr)};
    call_.hand_over(large_);
    large_.length = 0;
  }

  const Call& call_;
  const node_openmp_part* const parts_;
  double* const pool_;
  double* next_;
  bool has_moved_ = false;
  // How many of the pool's arrays have been turned back.
  int64_t unlinked_ = 0;
  Array<double> out_ = allocate<double>(0);
  Array<node_openmp_part> large_ = allocate<node_openmp_part>(0);
};

}  // namespace js
