#pragma once

#include <napi.h>

#include <cstddef>
#include <functional>

namespace node_openmp {

// An ArrayBuffer over our own memory. `release` is called, on any JS thread, once no buffer uses
// it. Null where the engine refuses, and the memory then stays the caller's.
napi_value make_external_buffer(Napi::Env env, void* data, size_t bytes,
                                std::function<void()> release);

}  // namespace node_openmp
