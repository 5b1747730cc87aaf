// Small conversions between JS and C++ that every group of exports needs.
#pragma once

#include <napi.h>

#include <memory>
#include <new>
#include <string>
#include <vector>

#include "runtime/failure.h"

namespace node_openmp {

// An Error with a numeric `failure`, from which TypeScript makes the public error.
inline Napi::Value to_error(Napi::Env env, FailureKind kind, const std::string& message) {
  Napi::Error error = Napi::Error::New(env, message);
  error.Set("failure", Napi::Number::New(env, static_cast<int>(kind)));
  return error.Value();
}

using Export = Napi::Value (*)(const Napi::CallbackInfo&);

// A failure is returned, for lib/runtime/loader.ts to throw. Under --abort-on-uncaught-exception V8
// aborts at whatever Node-API throws, even if JS would catch it.
template <Export Function>
Napi::Value call_guarded(const Napi::CallbackInfo& info) {
  try {
    return Function(info);
  } catch (const Napi::Error&) {
    throw;
  } catch (const Failure& failure) {
    return to_error(info.Env(), failure.kind(), failure.what());
  } catch (const std::bad_alloc&) {
    return to_error(info.Env(), FailureKind::kOutOfMemory, "out of memory");
  } catch (const std::exception& error) {
    return to_error(info.Env(), FailureKind::kInvalidArgument, error.what());
  }
}

template <Export Function>
void export_function(Napi::Object exports, const char* name) {
  exports.Set(name, Napi::Function::New<call_guarded<Function>>(exports.Env(), name));
}

inline int to_int(Napi::Value value) { return value.As<Napi::Number>().Int32Value(); }
inline int64_t to_int64(Napi::Value value) { return value.As<Napi::Number>().Int64Value(); }
inline uint32_t to_uint(Napi::Value value) { return value.As<Napi::Number>().Uint32Value(); }
inline bool to_bool(Napi::Value value) { return value.As<Napi::Boolean>().Value(); }
inline std::string to_string(Napi::Value value) { return value.As<Napi::String>().Utf8Value(); }

template <class Convert>
auto to_vector(Napi::Value value, Convert convert) {
  const auto list = value.As<Napi::Array>();
  std::vector<decltype(convert(value))> items;
  items.reserve(list.Length());
  for (uint32_t i = 0; i < list.Length(); i++) items.push_back(convert(list.Get(i)));
  return items;
}

template <class T>
Napi::Value to_js(Napi::Env env, const T& value) {
  return Napi::Value::From(env, value);
}

template <class T>
Napi::Value to_js(Napi::Env env, const std::vector<T>& items) {
  Napi::Array list = Napi::Array::New(env, items.size());
  for (uint32_t i = 0; i < items.size(); i++) list.Set(i, to_js(env, items[i]));
  return list;
}

// An opaque JS value that shares ownership of a T, tagged so that one cannot pass for another.
template <class T>
class Handle {
 public:
  static Napi::Value wrap(Napi::Env env, std::shared_ptr<T> object) {
    const auto external = External::New(env, new std::shared_ptr<T>(std::move(object)),
                                        [](Napi::Env, std::shared_ptr<T>* held) { delete held; });
    const napi_type_tag own = tag();
    external.TypeTag(&own);
    return external;
  }

  static const std::shared_ptr<T>& unwrap(Napi::Value value) {
    const napi_type_tag own = tag();
    if (!value.IsExternal() || !value.As<External>().CheckTypeTag(&own)) {
      throw Failure(FailureKind::kInvalidArgument, "a native handle of the wrong kind");
    }
    return *value.As<External>().Data();
  }

 private:
  using External = Napi::External<std::shared_ptr<T>>;

  static napi_type_tag tag() {
    static char unique = 0;
    return {0x6e6f64652d6f6d70, reinterpret_cast<uintptr_t>(&unique)};
  }
};

}  // namespace node_openmp
