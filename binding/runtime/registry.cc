#include "runtime/registry.h"

#include <map>
#include <mutex>

#include "runtime/cpu_features.h"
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
  static auto* const mutex = new std::mutex;
  const std::lock_guard<std::mutex> guard(*mutex);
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

}  // namespace node_openmp
