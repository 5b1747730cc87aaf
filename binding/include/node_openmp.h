// The header for node-openmp kernels. It stands alone and needs C++17.
//
//   double total(node_openmp::span<const double> x) { ... }
//   NODE_OPENMP_KERNEL(total);
#ifndef NODE_OPENMP_H
#define NODE_OPENMP_H

#ifndef __cplusplus
#error "node_openmp.h is C++: put NODE_OPENMP_KERNEL in a .cc file that declares the C functions"
#endif

#include <omp.h>

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <exception>
#include <new>
#include <type_traits>
#include <utility>

// ---- The C ABI ----------------------------------------------------------------------------------
// Built libraries depend on every number and offset here. A new version may only append.

#define NODE_OPENMP_ABI_VERSION 2
#define NODE_OPENMP_MAX_PARAMETERS 32

extern "C" {

enum node_openmp_type : uint32_t {
  NODE_OPENMP_VOID = 0,
  NODE_OPENMP_INT8 = 1,
  NODE_OPENMP_UINT8 = 2,
  NODE_OPENMP_UINT8_CLAMPED = 3,
  NODE_OPENMP_INT16 = 4,
  NODE_OPENMP_UINT16 = 5,
  NODE_OPENMP_INT32 = 6,
  NODE_OPENMP_UINT32 = 7,
  NODE_OPENMP_FLOAT32 = 8,
  NODE_OPENMP_FLOAT64 = 9,
  NODE_OPENMP_INT64 = 10,
  NODE_OPENMP_UINT64 = 11,
  NODE_OPENMP_BOOL = 12,
  NODE_OPENMP_STRING = 13,
  NODE_OPENMP_LOCK = 14,
  NODE_OPENMP_NEST_LOCK = 15,
  NODE_OPENMP_LOCK_ARRAY = 16,
  // Since version 2. Any number of typed arrays, or as a result ArrayBuffers: see node_openmp_part.
  NODE_OPENMP_ARRAY_LIST = 17,
};

// A parameter or a result is described by a type, or-ed with these.
enum node_openmp_type_flag : uint32_t {
  NODE_OPENMP_ARRAY = 0x100,
  NODE_OPENMP_WRITES = 0x200,
};

enum node_openmp_failure : uint32_t {
  NODE_OPENMP_FAILED = 1,
  NODE_OPENMP_OUT_OF_RANGE = 2,
  NODE_OPENMP_OUT_OF_MEMORY = 3,
};

enum node_openmp_lock_action : uint32_t {
  NODE_OPENMP_LOCK_SET = 0,
  NODE_OPENMP_LOCK_UNSET = 1,
  NODE_OPENMP_LOCK_TEST = 2,
  // Gives up, with 0, once the job is cancelled.
  NODE_OPENMP_LOCK_SET_UNLESS_CANCELLED = 3,
};

enum node_openmp_call_flag : uint32_t {
  // The user chose the run-time schedule; otherwise it is the runtime's default.
  NODE_OPENMP_SCHEDULE_CHOSEN = 1,
  NODE_OPENMP_WANTS_PROGRESS = 2,
  NODE_OPENMP_WANTS_TRACE = 4,
  // Some arguments lie in a SharedArrayBuffer, and the call has `shared` and `shared_count`.
  NODE_OPENMP_SHARES_MEMORY = 8,
};

struct node_openmp_value {
  union {
    double number;    // float32, float64
    int64_t integer;  // integers, bool
    void* data;       // arrays, strings (UTF-8, ending in NUL), locks
  };
  int64_t length;
};

// A list's data is `length` of these. In a result, the host passes each owner to release_result.
struct node_openmp_part {
  void* data;
  int64_t bytes;
  void* owner;
};

struct node_openmp_call;

// Any thread of the kernel may call these.
struct node_openmp_host {
  void (*fail)(node_openmp_call* call, uint32_t failure, const char* message);
  void (*progress)(node_openmp_call* call, double fraction);
  int32_t (*lock)(node_openmp_call* call, void* locks, int64_t index, uint32_t action);
  int64_t (*stack_left)();
  int32_t (*num_procs)();
  // Locks that last as long as the job. Null if there is no memory.
  void* (*make_locks)(node_openmp_call* call, uint32_t type, int64_t count);
  // Makes sure that a region of that many threads can be had. If not, it fails the job and gives 0.
  int32_t (*reserve_threads)(node_openmp_call* call, int32_t threads);
  // The calling thread ran [begin, end) from `start`, by omp_get_wtime(), until now. With `joins`,
  // that may be the rest of the chunk which it recorded last.
  void (*trace)(node_openmp_call* call, double start, int64_t begin, int64_t end, int32_t joins);
  // Since version 2. The caller hears the message once, if the job succeeds.
  void (*warn)(node_openmp_call* call, const char* message);
};

struct node_openmp_call {
  const node_openmp_host* host;
  const node_openmp_value* arguments;
  // The host only ever sets it to 1. A kernel may swap 0 for another value and back, to stop its
  // own threads for a while.
  const volatile int32_t* cancelled;
  uint32_t flags;
  node_openmp_value result;
  // For an array result: the host calls release_result(result_owner) when it is done with it.
  void* result_owner;
  void (*release_result)(void* owner);
  // Since version 2. A bit for each argument, set if it is a Uint8ClampedArray.
  uint32_t clamped_arguments;
  // If the array result is an argument itself: which, from 1.
  uint32_t result_argument;
  // If not 0, which of the two byte types the array result has.
  uint32_t result_type;
  // Only with NODE_OPENMP_SHARES_MEMORY: the disjoint ranges that those cover, by rising address.
  const node_openmp_part* shared;
  int64_t shared_count;
};

struct node_openmp_kernel {
  const char* declaration;  // "name", or "name, first parameter, second parameter"
  const uint32_t* parameters;
  uint32_t parameter_count;
  uint32_t result;
  void (*invoke)(node_openmp_call* call);
  const node_openmp_kernel* next;
};

// What the exported function node_openmp_get_library() points to.
struct node_openmp_library {
  uint32_t abi_version;
  const node_openmp_kernel* kernels;
  const node_openmp_host* host;  // The host fills this in after loading.
};

}  // extern "C"

// Hidden, so that each loaded library has its own kernel list and its own copy of the glue.
#ifdef _WIN32
#define NODE_OPENMP_DETAIL_HIDDEN
#else
#define NODE_OPENMP_DETAIL_HIDDEN __attribute__((visibility("hidden")))
#endif

// ---- What kernels use ---------------------------------------------------------------------------

namespace node_openmp {

// The element of a Uint8ClampedArray. Clamping is the kernel's job.
enum class clamped_uint8 : uint8_t {};

// A view of a typed array, valid until the kernel returns. Indexing is unchecked.
template <class T>
class span {
 public:
  using value_type = std::remove_const_t<T>;

  constexpr span() = default;
  constexpr span(T* data, int64_t size) : data_(data), size_(size) {}
  template <class U, class = std::enable_if_t<std::is_same_v<const U, T>>>
  constexpr span(span<U> other) : data_(other.data()), size_(other.size()) {}

  constexpr T* data() const { return data_; }
  constexpr int64_t size() const { return size_; }
  constexpr bool empty() const { return size_ == 0; }
  constexpr T& operator[](int64_t index) const { return data_[index]; }
  constexpr T* begin() const { return data_; }
  constexpr T* end() const { return data_ + size_; }
  constexpr span subspan(int64_t offset, int64_t count) const { return {data_ + offset, count}; }

 private:
  T* data_ = nullptr;
  int64_t size_ = 0;
};

// A zeroed array that owns its memory. Return one (or a std::vector) to give JS a typed array.
template <class T>
class array : public span<T> {
 public:
  array() = default;
  explicit array(int64_t size) : span<T>(allocate(size), size) {}
  array(array&& other) noexcept { swap(other); }
  array& operator=(array&& other) noexcept {
    swap(other);
    return *this;
  }
  ~array() { std::free(this->data()); }

 private:
  static T* allocate(int64_t size) {
    void* memory = size < 0 ? nullptr : std::calloc(static_cast<size_t>(size) + 1, sizeof(T));
    if (memory == nullptr) throw std::bad_alloc();
    return static_cast<T*>(memory);
  }
  void swap(span<T>& other) { std::swap(static_cast<span<T>&>(*this), other); }
};

// The running job. Take a `context&` in any position; JS does not pass it.
class context {
 public:
  explicit context(node_openmp_call* call) : call_(call) {}

  // True once the job was aborted or has failed. It costs one load.
  bool cancelled() const {
#ifdef __GNUC__
    return __atomic_load_n(call_->cancelled, __ATOMIC_RELAXED) != 0;
#else
    return *call_->cancelled != 0;
#endif
  }

  // Reports the finished share of the work, from 0 to 1, to onProgress.
  void progress(double fraction) const { call_->host->progress(call_, fraction); }

  // Makes the call reject once the kernel returns. The first failure wins.
  void fail(const char* message, node_openmp_failure failure = NODE_OPENMP_FAILED) const {
    call_->host->fail(call_, failure, message);
  }

  // An exception that leaves a parallel region ends the process. This runs `body`, unless the job
  // is cancelled, and turns what it throws into the job's failure. True if `body` ran to its end.
  template <class Body>
  bool guard(Body&& body) const noexcept {
    if (cancelled()) return false;
    try {
      body();
      return true;
    } catch (const std::bad_alloc&) {
      fail("out of memory", NODE_OPENMP_OUT_OF_MEMORY);
    } catch (const std::exception& error) {
      fail(error.what());
    } catch (const char* message) {
      fail(message);
    } catch (...) {
      fail("threw something that is not a std::exception");
    }
    return false;
  }

  // The bytes left on the calling thread's stack, for bounding recursion.
  int64_t stack_left() const { return call_->host->stack_left(); }

  node_openmp_call* call() const { return call_; }

 private:
  node_openmp_call* call_;
};

// Records, for the `trace` option, that this thread ran iterations until the end of the scope.
class trace_scope {
 public:
  // One iteration of a loop. Those that make up a chunk of the schedule are recorded as one.
  trace_scope(const context& job, int64_t iteration)
      : trace_scope(job, iteration, iteration + 1, true) {}
  // The chunk [begin, end).
  trace_scope(const context& job, int64_t begin, int64_t end, bool joins = false)
      : call_((job.call()->flags & NODE_OPENMP_WANTS_TRACE) != 0 ? job.call() : nullptr),
        start_(call_ != nullptr ? omp_get_wtime() : 0),
        begin_(begin),
        end_(end),
        joins_(joins) {}
  trace_scope(const trace_scope&) = delete;
  trace_scope& operator=(const trace_scope&) = delete;
  ~trace_scope() {
    if (call_ != nullptr) call_->host->trace(call_, start_, begin_, end_, joins_ ? 1 : 0);
  }

 private:
  node_openmp_call* call_;
  double start_;
  int64_t begin_;
  int64_t end_;
  bool joins_;
};

// A Lock or NestLock from JS. It is a handle, because omp_lock_t differs between runtimes.
template <bool Nestable>
class basic_lock {
 public:
  basic_lock(node_openmp_call* call, void* locks, int64_t index)
      : call_(call), locks_(locks), index_(index) {}

  void set() const { act(NODE_OPENMP_LOCK_SET); }
  void unset() const { act(NODE_OPENMP_LOCK_UNSET); }
  // The nesting depth if the lock was taken, otherwise 0.
  int test() const { return act(NODE_OPENMP_LOCK_TEST); }

  // The names that std::lock_guard and its kin expect.
  void lock() const { set(); }
  void unlock() const { unset(); }
  bool try_lock() const { return test() != 0; }

  // Like set(), but gives up and returns false once the job is cancelled.
  [[nodiscard]] bool set_unless_cancelled() const {
    return act(NODE_OPENMP_LOCK_SET_UNLESS_CANCELLED) != 0;
  }

 private:
  int act(node_openmp_lock_action action) const {
    return call_->host->lock(call_, locks_, index_, action);
  }

  node_openmp_call* call_;
  void* locks_;
  int64_t index_;
};

using lock = basic_lock<false>;
using nest_lock = basic_lock<true>;

class lock_array {
 public:
  lock_array(node_openmp_call* call, void* locks, int64_t size)
      : call_(call), locks_(locks), size_(size) {}

  int64_t size() const { return size_; }
  lock operator[](int64_t index) const { return {call_, locks_, index}; }

 private:
  node_openmp_call* call_;
  void* locks_;
  int64_t size_;
};

// Holds a lock until the end of the scope.
template <bool Nestable>
class scoped_lock {
 public:
  explicit scoped_lock(basic_lock<Nestable> held) : held_(held) { held_.set(); }
  scoped_lock(const scoped_lock&) = delete;
  scoped_lock& operator=(const scoped_lock&) = delete;
  ~scoped_lock() { held_.unset(); }

 private:
  basic_lock<Nestable> held_;
};

// ---- From a C++ signature to the ABI ------------------------------------------------------------

namespace detail {

NODE_OPENMP_DETAIL_HIDDEN inline node_openmp_library library = {NODE_OPENMP_ABI_VERSION, nullptr,
                                                                nullptr};

// It keeps this value when flags are or-ed in.
inline constexpr uint32_t kUnsupported = UINT32_MAX;

template <class T>
constexpr uint32_t scalar_type() {
  if constexpr (std::is_same_v<T, bool>) {
    return NODE_OPENMP_BOOL;
  } else if constexpr (std::is_same_v<T, clamped_uint8>) {
    return NODE_OPENMP_UINT8_CLAMPED;
  } else if constexpr (std::is_same_v<T, float>) {
    return NODE_OPENMP_FLOAT32;
  } else if constexpr (std::is_same_v<T, double>) {
    return NODE_OPENMP_FLOAT64;
  } else if constexpr (std::is_integral_v<T>) {
    constexpr uint32_t signed_type = sizeof(T) == 1   ? NODE_OPENMP_INT8
                                     : sizeof(T) == 2 ? NODE_OPENMP_INT16
                                     : sizeof(T) == 4 ? NODE_OPENMP_INT32
                                                      : NODE_OPENMP_INT64;
    return sizeof(T) > 8 ? kUnsupported : signed_type + (std::is_signed_v<T> ? 0 : 1);
  } else {
    return kUnsupported;
  }
}

template <class T>
constexpr uint32_t array_type() {
  return std::is_same_v<T, bool> ? kUnsupported : scalar_type<T>() | NODE_OPENMP_ARRAY;
}

template <class T, class = void>
struct parameter {
  static constexpr uint32_t type = scalar_type<T>();
  static T read(context&, const node_openmp_value& value) {
    if constexpr (std::is_floating_point_v<T>) {
      return static_cast<T>(value.number);
    } else {
      return static_cast<T>(value.integer);
    }
  }
};

template <class T>
struct parameter<span<T>> {
  static constexpr uint32_t type =
      array_type<std::remove_const_t<T>>() | (std::is_const_v<T> ? 0U : NODE_OPENMP_WRITES);
  static span<T> read(context&, const node_openmp_value& value) {
    return {static_cast<T*>(value.data), value.length};
  }
};

// Whether char has a sign differs between CPUs. C means bytes by it.
template <class T>
struct parameter<T*> {
  static constexpr uint32_t type =
      parameter<span<std::conditional_t<std::is_same_v<T, char>, uint8_t, T>>>::type;
  static T* read(context&, const node_openmp_value& value) { return static_cast<T*>(value.data); }
};

template <>
struct parameter<const char*> {
  static constexpr uint32_t type = NODE_OPENMP_STRING;
  static const char* read(context&, const node_openmp_value& value) {
    return static_cast<const char*>(value.data);
  }
};

// std::string and std::string_view, known by their shape so that neither header is needed here.
template <class T>
struct parameter<T, std::void_t<typename T::traits_type>> {
  static constexpr uint32_t type =
      std::is_constructible_v<T, const char*, size_t> ? uint32_t{NODE_OPENMP_STRING} : kUnsupported;
  static T read(context&, const node_openmp_value& value) {
    return T(static_cast<const char*>(value.data), static_cast<size_t>(value.length));
  }
};

template <bool Nestable>
struct parameter<basic_lock<Nestable>> {
  static constexpr uint32_t type = Nestable ? NODE_OPENMP_NEST_LOCK : NODE_OPENMP_LOCK;
  static basic_lock<Nestable> read(context& job, const node_openmp_value& value) {
    return {job.call(), value.data, 0};
  }
};

template <>
struct parameter<lock_array> {
  static constexpr uint32_t type = NODE_OPENMP_LOCK_ARRAY;
  static lock_array read(context& job, const node_openmp_value& value) {
    return {job.call(), value.data, value.length};
  }
};

template <>
struct parameter<context> {
  static constexpr uint32_t type = NODE_OPENMP_VOID;
  static context read(context& job, const node_openmp_value&) { return job; }
};

template <class T, class = void>
struct result {
  static constexpr uint32_t type = scalar_type<T>();
  static void write(node_openmp_call* call, T value) {
    if constexpr (std::is_floating_point_v<T>) {
      call->result.number = value;
    } else {
      call->result.integer = static_cast<int64_t>(value);
    }
  }
};

template <>
struct result<void> {
  static constexpr uint32_t type = NODE_OPENMP_VOID;
};

// A container that owns its elements. A span does not, and could outlive what it points to.
template <class T>
struct result<
    T, std::enable_if_t<!std::is_trivially_destructible_v<T>,
                        std::void_t<typename T::value_type, decltype(std::declval<T&>().data())>>> {
  static constexpr uint32_t type = array_type<typename T::value_type>();
  static void write(node_openmp_call* call, T value) {
    T* owner = new T(std::move(value));
    call->result.data = owner->data();
    call->result.length = static_cast<int64_t>(owner->size());
    call->result_owner = owner;
    call->release_result = [](void* released) { delete static_cast<T*>(released); };
  }
};

template <auto Function, class Result, class... Parameters>
struct NODE_OPENMP_DETAIL_HIDDEN adapter {
  static_assert(sizeof...(Parameters) <= NODE_OPENMP_MAX_PARAMETERS, "too many parameters");
  static constexpr uint32_t result_type = result<Result>::type;

  // Where each C++ parameter sits among the JS arguments, which leave out the context.
  struct layout {
    uint32_t types[sizeof...(Parameters) + 1] = {};
    uint32_t position[sizeof...(Parameters) + 1] = {};
    uint32_t count = 0;
  };

  static constexpr layout make_layout() {
    constexpr uint32_t declared[] = {parameter<Parameters>::type..., NODE_OPENMP_VOID};
    layout made;
    for (size_t i = 0; i != sizeof...(Parameters); i++) {
      if (declared[i] == NODE_OPENMP_VOID) continue;
      made.position[i] = made.count;
      made.types[made.count++] = declared[i];
    }
    return made;
  }

  // The values are named here, so that a kernel may take any of them by reference.
  static void finish([[maybe_unused]] node_openmp_call* call, Parameters... values) {
    if constexpr (std::is_void_v<Result>) {
      Function(values...);
    } else {
      result<Result>::write(call, Function(values...));
    }
  }

  template <size_t... Index>
  static void unpack(context& job, std::index_sequence<Index...>) {
    [[maybe_unused]] constexpr layout arguments = make_layout();
    finish(job.call(),
           parameter<Parameters>::read(job, job.call()->arguments[arguments.position[Index]])...);
  }

  static void invoke(node_openmp_call* call) {
    context job(call);
    job.guard([&] { unpack(job, std::index_sequence_for<Parameters...>()); });
  }
};

template <auto Function, class Result, class... Parameters>
adapter<Function, Result, std::decay_t<Parameters>...> adapt(Result (*)(Parameters...));

// These are never defined, so a compiler's message about one names the type that is at fault.
template <int Position, class T>
struct unsupported_parameter;
template <class T>
struct unsupported_result;
struct unsupported_signature;

template <int Position, class... Parameters>
struct first_unsupported {
  using type = int;
};

template <int Position, class First, class... Rest>
struct first_unsupported<Position, First, Rest...> {
  using type = std::conditional_t<parameter<std::decay_t<First>>::type == kUnsupported,
                                  unsupported_parameter<Position, First>,
                                  typename first_unsupported<Position + 1, Rest...>::type>;
};

template <class Result, class... Parameters>
std::conditional_t<result<Result>::type == kUnsupported, unsupported_result<Result>,
                   typename first_unsupported<1, Parameters...>::type>*
    judge(Result (*)(Parameters...));
unsupported_signature* judge(...);

template <auto Function>
using verdict = std::remove_pointer_t<decltype(detail::judge(Function))>;

template <auto Function>
inline constexpr bool is_supported = std::is_same_v<verdict<Function>, int>;

template <auto Function>
static node_openmp_kernel describe([[maybe_unused]] const char* declaration) {
  if constexpr (is_supported<Function>) {
    using made = decltype(adapt<Function>(Function));
    static constexpr auto arguments = made::make_layout();
    return {declaration,       arguments.types, arguments.count,
            made::result_type, made::invoke,    nullptr};
  } else {
    return {};
  }
}

static inline bool enlist(node_openmp_kernel& kernel) noexcept {
  kernel.next = library.kernels;
  library.kernels = &kernel;
  return true;
}

}  // namespace detail
}  // namespace node_openmp

// The addon itself defines NODE_OPENMP_HOST: it is no kernel library.
#ifndef NODE_OPENMP_HOST

// libgomp counts the calling thread's own mask, which is one core on a pinned team.
static inline int node_openmp_num_procs() {
  const node_openmp_host* host = node_openmp::detail::library.host;
  return host != nullptr ? host->num_procs() : omp_get_num_procs();
}
#define omp_get_num_procs node_openmp_num_procs

#if defined(_WIN32) && defined(__GNUC__)
// MinGW drops an exported inline function that nothing calls.
#define NODE_OPENMP_DETAIL_EXPORT __attribute__((dllexport, used))
#elif defined(_WIN32)
#define NODE_OPENMP_DETAIL_EXPORT __declspec(dllexport)
#else
#define NODE_OPENMP_DETAIL_EXPORT __attribute__((visibility("default"), used))
#endif

extern "C" NODE_OPENMP_DETAIL_EXPORT inline node_openmp_library* node_openmp_get_library() {
  return &node_openmp::detail::library;
}

#endif

#define NODE_OPENMP_DETAIL_EXPAND(x) x
#define NODE_OPENMP_DETAIL_FIRST(first, ...) first
#define NODE_OPENMP_DETAIL_PASTE(a, b) a##b
#define NODE_OPENMP_DETAIL_NAME(a, b) NODE_OPENMP_DETAIL_PASTE(a, b)
#define NODE_OPENMP_DETAIL_KERNEL(id, declaration, ...)                                        \
  static_assert(::node_openmp::detail::is_supported<__VA_ARGS__>,                              \
                "the kernel " #__VA_ARGS__ " has a type that cannot pass between JS and C++"); \
  static_assert(sizeof(::node_openmp::detail::verdict<__VA_ARGS__>) != 0);                     \
  static node_openmp_kernel NODE_OPENMP_DETAIL_NAME(node_openmp_kernel_, id) =                 \
      ::node_openmp::detail::describe<__VA_ARGS__>(declaration);                               \
  [[maybe_unused]] static const bool NODE_OPENMP_DETAIL_NAME(node_openmp_listed_, id) =        \
      ::node_openmp::detail::enlist(NODE_OPENMP_DETAIL_NAME(node_openmp_kernel_, id))

// Exports a function under a name of its own: NODE_OPENMP_KERNEL_AS("sum32, x", sum<float>);
#define NODE_OPENMP_KERNEL_AS(declaration, ...) \
  NODE_OPENMP_DETAIL_KERNEL(__COUNTER__, declaration, __VA_ARGS__)

// Exports a function. Names after it label its parameters in errors and in generated types:
// NODE_OPENMP_KERNEL(sum_above, x, limit);
#define NODE_OPENMP_KERNEL(...)       \
  NODE_OPENMP_KERNEL_AS(#__VA_ARGS__, \
                        NODE_OPENMP_DETAIL_EXPAND(NODE_OPENMP_DETAIL_FIRST(__VA_ARGS__, 0)))

#endif  // NODE_OPENMP_H
