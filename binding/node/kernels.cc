// Finding kernels. JS refers to one by its index in the instance's list.
#include "node/bindings.h"
#include "node/convert.h"
#include "node/instance.h"
#include "runtime/registry.h"
#include "runtime/user_library.h"

namespace node_openmp {
namespace {

Napi::Value enrol(Napi::Env env, const node_openmp_kernel* kernel) {
  auto& kernels = Instance::of(env).kernels;
  kernels.push_back(kernel);
  return to_js(env, static_cast<uint32_t>(kernels.size() - 1));
}

Napi::Value list_isas(const Napi::CallbackInfo& info) { return to_js(info.Env(), usable_isas()); }

Napi::Value find_built_in(const Napi::CallbackInfo& info) {
  const std::string name = to_string(info[1]);
  const KernelTable* table = built_in_kernels(to_string(info[0]));
  const node_openmp_kernel* kernel =
      table != nullptr ? table->find(name, to_uint(info[2])) : nullptr;
  if (kernel == nullptr) throw Failure(FailureKind::kUnsupported, "the addon has no such " + name);
  return enrol(info.Env(), kernel);
}

Napi::Value load_library(const Napi::CallbackInfo& info) {
  const Napi::Env env = info.Env();
  Napi::Array loaded = Napi::Array::New(env);
  for (const node_openmp_kernel* kernel : load_kernels(to_string(info[0]))) {
    Napi::Object entry = Napi::Object::New(env);
    entry["index"] = enrol(env, kernel);
    entry["declaration"] = kernel->declaration;
    entry["parameters"] = to_js(
        env,
        std::vector<uint32_t>(kernel->parameters, kernel->parameters + kernel->parameter_count));
    entry["result"] = kernel->result;
    loaded.Set(loaded.Length(), entry);
  }
  return loaded;
}

}  // namespace

void export_kernels(Napi::Object exports) {
  export_function<list_isas>(exports, "usableIsas");
  export_function<find_built_in>(exports, "findBuiltIn");
  export_function<load_library>(exports, "loadLibrary");
}

}  // namespace node_openmp
