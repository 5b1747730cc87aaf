#include "node/values.h"

#include <algorithm>
#include <cstring>
#include <string>
#include <vector>

#include "node/adopted_buffer.h"
#include "node/backing_store.h"
#include "node/convert.h"
#include "runtime/locks.h"

namespace node_openmp {
namespace {

constexpr uint32_t kTypeMask = 0xFF;

void note_buffer(Napi::Env env, const ArrayView& view, Job& job, bool hold) {
  // A SharedArrayBuffer cannot be detached, so the reference that JS keeps is enough.
  if (!Napi::Value(env, view.buffer).IsArrayBuffer())
    job.shared_ranges.push_back({view.data, static_cast<int64_t>(view.bytes()), nullptr});
  else if (hold)
    job.kept_alive.push_front(hold_backing_store(view.buffer));
}

// Sorts the ranges, and joins those that overlap or touch.
void announce_shared_ranges(Job& job) {
  auto& ranges = job.shared_ranges;
  if (ranges.empty()) return;
  const auto start = [](const node_openmp_part& part) {
    return reinterpret_cast<intptr_t>(part.data);
  };
  std::sort(ranges.begin(), ranges.end(),
            [&](const auto& a, const auto& b) { return start(a) < start(b); });
  size_t last = 0;
  for (size_t i = 1; i < ranges.size(); i++) {
    const int64_t offset = start(ranges[i]) - start(ranges[last]);
    if (offset > ranges[last].bytes)
      ranges[++last] = ranges[i];
    else
      ranges[last].bytes = std::max(ranges[last].bytes, offset + ranges[i].bytes);
  }
  job.flags |= NODE_OPENMP_SHARES_MEMORY;
  job.shared = ranges.data();
  job.shared_count = static_cast<int64_t>(last + 1);
}

// The list is a plain array of our own, so reading it runs no code.
node_openmp_value read_list(Napi::Value argument, Job& job, bool hold) {
  if (!argument.IsArray())
    throw Failure(FailureKind::kInvalidArgument, "expected a list of arrays");
  const auto list = argument.As<Napi::Array>();
  auto parts = std::make_shared<std::vector<node_openmp_part>>(list.Length());
  for (uint32_t i = 0; i < parts->size(); i++) {
    const Napi::HandleScope scope(argument.Env());
    const ArrayView view = view_array(list.Get(i));
    note_buffer(argument.Env(), view, job, hold);
    (*parts)[i] = {view.data, static_cast<int64_t>(view.bytes()), nullptr};
  }
  node_openmp_value value{};
  value.data = parts->data();
  value.length = static_cast<int64_t>(parts->size());
  job.kept_alive.push_front(std::move(parts));
  return value;
}

node_openmp_value read_array(Napi::Value argument, uint32_t type, Job& job, bool hold) {
  const ArrayView view = view_array(argument);
  const bool bytes_alike = type == NODE_OPENMP_UINT8 && view.type == NODE_OPENMP_UINT8_CLAMPED;
  if (view.type != type && !bytes_alike) {
    throw Failure(FailureKind::kInvalidArgument, "an array has the wrong element type");
  }
  note_buffer(argument.Env(), view, job, hold);
  node_openmp_value value{};
  value.data = view.data;
  value.length = static_cast<int64_t>(view.length);
  return value;
}

node_openmp_value read_scalar(Napi::Value argument, uint32_t type, Job& job) {
  node_openmp_value value{};
  bool lossless = false;
  switch (type) {
    case NODE_OPENMP_FLOAT32:
    case NODE_OPENMP_FLOAT64:
      value.number = argument.As<Napi::Number>().DoubleValue();
      break;
    case NODE_OPENMP_BOOL:
      value.integer = static_cast<int64_t>(to_bool(argument));
      break;
    case NODE_OPENMP_STRING: {
      auto text = std::make_shared<std::string>(to_string(argument));
      value.data = text->data();
      value.length = static_cast<int64_t>(text->size());
      job.kept_alive.push_front(std::move(text));
      break;
    }
    case NODE_OPENMP_LOCK:
    case NODE_OPENMP_NEST_LOCK:
    case NODE_OPENMP_LOCK_ARRAY: {
      const auto& locks = Handle<LockSet>::unwrap(argument);
      locks->lend();
      job.locks.push_front(locks);
      value.data = locks.get();
      value.length = locks->size();
      break;
    }
    default:
      // A uint64 wraps here and unwraps in the kernel.
      value.integer = argument.IsBigInt() ? argument.As<Napi::BigInt>().Int64Value(&lossless)
                                          : to_int64(argument);
  }
  return value;
}

// If it adopts the memory, it leaves `owner` null.
Napi::Value take_array(Napi::Env env, const Job& job, void* data, size_t bytes, void*& owner) {
  if (bytes >= (size_t{1} << 20) && owner != nullptr && can_adopt_memory()) {
    const auto release = [release = job.release_result, owner] { release(owner); };
    napi_value adopted = adopt_memory(data, bytes, release);
    owner = nullptr;
    return {env, adopted};
  }
  try {
    // The JS constructor throws when memory runs out, where the Node-API call aborts.
    auto buffer = env.Global()
                      .Get("ArrayBuffer")
                      .As<Napi::Function>()
                      .New({Napi::Number::New(env, static_cast<double>(bytes))})
                      .As<Napi::ArrayBuffer>();
    if (buffer.ByteLength() != bytes) throw Napi::Error::New(env);
    if (bytes > 0) std::memcpy(buffer.Data(), data, bytes);
    return buffer;
  } catch (const Napi::Error&) {
    throw Failure(FailureKind::kOutOfMemory,
                  "no memory for a result of " + std::to_string(bytes) + " bytes");
  }
}

Napi::Value take_list(Napi::Env env, Job& job) {
  Napi::Array list = Napi::Array::New(env);
  for (uint32_t i = 0; i < job.result.length; i++) {
    auto& [data, bytes, owner] = static_cast<node_openmp_part*>(job.result.data)[i];
    list.Set(i, take_array(env, job, data, static_cast<size_t>(bytes), owner));
  }
  return list;
}

Napi::Value take_value(Napi::Env env, Job& job) {
  if (job.has_out || job.result_argument != 0) return env.Undefined();
  switch (job.kernel.result) {
    case NODE_OPENMP_VOID:
      return env.Undefined();
    case NODE_OPENMP_FLOAT32:
    case NODE_OPENMP_FLOAT64:
      return Napi::Number::New(env, job.result.number);
    case NODE_OPENMP_BOOL:
      return Napi::Boolean::New(env, job.result.integer != 0);
    case NODE_OPENMP_ARRAY_LIST:
      return take_list(env, job);
    case NODE_OPENMP_INT64:
      return Napi::BigInt::New(env, job.result.integer);
    case NODE_OPENMP_UINT64:
      return Napi::BigInt::New(env, static_cast<uint64_t>(job.result.integer));
    default:
      if ((job.kernel.result & NODE_OPENMP_ARRAY) != 0) {
        const size_t bytes =
            static_cast<size_t>(job.result.length) * element_bytes(job.kernel.result);
        return take_array(env, job, job.result.data, bytes, job.result_owner);
      }
      return Napi::Number::New(env, static_cast<double>(job.result.integer));
  }
}

}  // namespace

ArrayView view_array(Napi::Value value) {
  ArrayView view{};
  napi_typedarray_type type = napi_int8_array;
  if (napi_get_typedarray_info(value.Env(), value, &type, &view.length, &view.data, &view.buffer,
                               nullptr) != napi_ok ||
      type > napi_biguint64_array) {
    throw Failure(FailureKind::kInvalidArgument, "expected a typed array");
  }
  static_assert(napi_int8_array + 1 == NODE_OPENMP_INT8 &&
                napi_biguint64_array + 1 == NODE_OPENMP_UINT64);
  view.type = static_cast<uint32_t>(type) + 1;
  return view;
}

void read_arguments(const Napi::CallbackInfo& info, size_t first, Job& job, bool hold) {
  const node_openmp_kernel& kernel = job.kernel;
  for (uint32_t i = 0; i < kernel.parameter_count; i++) {
    const uint32_t type = kernel.parameters[i];
    job.values.at(i) = type == NODE_OPENMP_ARRAY_LIST ? read_list(info[first + i], job, hold)
                       : (type & NODE_OPENMP_ARRAY) != 0
                           ? read_array(info[first + i], type & kTypeMask, job, hold)
                           : read_scalar(info[first + i], type & kTypeMask, job);
    if ((type & (NODE_OPENMP_ARRAY | kTypeMask)) == (NODE_OPENMP_ARRAY | NODE_OPENMP_UINT8) &&
        view_array(info[first + i]).type == NODE_OPENMP_UINT8_CLAMPED)
      job.clamped_arguments |= 1U << i;
  }
  const size_t after = first + kernel.parameter_count;
  job.has_out = info.Length() > after && (kernel.result & NODE_OPENMP_ARRAY) != 0;
  const uint32_t type = kernel.result & kTypeMask;
  if (job.has_out)
    job.out = read_array(info[after], type == NODE_OPENMP_UINT8_CLAMPED ? NODE_OPENMP_UINT8 : type,
                         job, hold);
  announce_shared_ranges(job);
}

Napi::Value take_result(Napi::Env env, Job& job) {
  if (job.failure() != FailureKind::kNone) throw Failure(job.failure(), job.failure_message());
  const Napi::Value value = take_value(env, job);
  if (!value.IsArray() && job.warnings().empty() && job.result_argument == 0 &&
      job.result_type == 0)
    return value;
  // Matches `AnnotatedResult` in lib/runtime/addon.ts.
  Napi::Array annotated = Napi::Array::New(env);
  for (const Napi::Value part : {value, to_js(env, job.result_argument),
                                 to_js(env, job.result_type), to_js(env, job.warnings())})
    annotated.Set(annotated.Length(), part);
  return annotated;
}

}  // namespace node_openmp
