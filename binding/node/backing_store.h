#pragma once

#include <napi.h>

#include <memory>

namespace node_openmp {

// Call this before the other two, on each JS thread.
void detect_engine(Napi::Env env);

bool can_hold_backing_stores();

// Keeps a buffer's memory alive even if the buffer is transferred, which a reference does not.
// Null where the engine gives no way to.
std::shared_ptr<void> hold_backing_store(napi_value buffer);

}  // namespace node_openmp
