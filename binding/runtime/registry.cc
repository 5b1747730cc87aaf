#include "runtime/registry.h"

#include <algorithm>
#include <map>
#include <mutex>

#include "os/library.h"
#include "runtime/cpu_features.h"
#include "runtime/exit.h"
#include "runtime/job.h"
#include "runtime/probe.h"

namespace node_openmp {

// Each is one build of binding/kernels.
namespace baseline {
void register_kernels(KernelTable& table);
}
namespace avx2 {
void register_kernels(KernelTable& table);
}
namespace avx512 {
void register_kernels(KernelTable& table);
}

namespace {

struct Isa {
  const char* name;
  void (*register_kernels)(KernelTable&);
};

std::vector<Isa> find_isas() {
  std::vector<Isa> isas = {{"baseline", baseline::register_kernels}};
#ifdef NODE_OPENMP_HAS_AVX2
  if (cpu_has_avx2()) isas.push_back({"avx2", avx2::register_kernels});
#endif
#ifdef NODE_OPENMP_HAS_AVX512
  if (cpu_has_avx512()) isas.push_back({"avx512", avx512::register_kernels});
#endif
  return isas;
}

std::mutex& registry_mutex() {
  static auto* const mutex = new std::mutex;
  return *mutex;
}

}  // namespace

void KernelTable::add(uint32_t element, const node_openmp_kernel& kernel) {
  entries_.push_back({element, kernel});
}

const node_openmp_kernel* KernelTable::find(const std::string& name, uint32_t element) const {
  for (const Entry& entry : entries_) {
    if (entry.element == element && name == entry.kernel.declaration) return &entry.kernel;
  }
  return nullptr;
}

std::vector<std::string> usable_isas() {
  std::vector<std::string> names;
  for (const Isa& isa : find_isas()) names.emplace_back(isa.name);
  return names;
}

const KernelTable* built_in_kernels(const std::string& isa) {
  static auto* const tables = new std::map<std::string, KernelTable>;
  const std::lock_guard<std::mutex> guard(registry_mutex());
  if (tables->count(isa) != 0) return &tables->at(isa);
  for (const Isa& usable : find_isas()) {
    if (isa != usable.name) continue;
    KernelTable& table = (*tables)[isa];
    usable.register_kernels(table);
    register_probe(table);
    return &table;
  }
  return nullptr;
}

std::vector<const node_openmp_kernel*> load_kernels(const std::string& path) {
  const std::lock_guard<std::mutex> guard(registry_mutex());
  void* entry = nullptr;
  try {
    entry = os::find_symbol(os::open_library(path), "node_openmp_get_library");
  } catch (const std::runtime_error& error) {
    throw Failure(FailureKind::kLoad, error.what());
  }
  install_exit_handler();
  if (entry == nullptr) throw Failure(FailureKind::kLoad, "it was not built with node_openmp.h");

  node_openmp_library& library = *reinterpret_cast<node_openmp_library* (*)()>(entry)();
  if (library.abi_version > NODE_OPENMP_ABI_VERSION) {
    throw Failure(FailureKind::kAbiVersion,
                  "it needs kernel ABI version " + std::to_string(library.abi_version) +
                      ", and this release reads up to " + std::to_string(NODE_OPENMP_ABI_VERSION) +
                      ". Upgrade node-openmp, or rebuild the library with this release");
  }
  if (library.host == nullptr) library.host = &kHost;

  std::vector<const node_openmp_kernel*> kernels;
  for (const auto* kernel = library.kernels; kernel != nullptr; kernel = kernel->next) {
    kernels.push_back(kernel);
  }
  std::reverse(kernels.begin(), kernels.end());
  return kernels;
}

}  // namespace node_openmp
