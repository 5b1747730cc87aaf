#pragma once

#include <cstdint>
#include <string>
#include <type_traits>
#include <vector>

#include "node_openmp.h"

namespace node_openmp {

// The built-in kernels of one ISA.
class KernelTable {
 public:
  // Adds `Function` as the form of `name` for arrays of `Element`; void if it has one form only.
  template <class Element, auto Function>
  void add(const char* name) {
    if constexpr (std::is_void_v<Element>) {
      add(NODE_OPENMP_VOID, detail::describe<Function>(name));
    } else {
      add(detail::scalar_type<Element>(), detail::describe<Function>(name));
    }
  }

  // Null when there is none.
  const node_openmp_kernel* find(const std::string& name, uint32_t element) const;

 private:
  struct Entry {
    uint32_t element;
    node_openmp_kernel kernel;
  };

  void add(uint32_t element, const node_openmp_kernel& kernel);

  std::vector<Entry> entries_;
};

// The ISAs that this build has and this CPU runs, best last.
std::vector<std::string> usable_isas();

// Null unless `isa` is usable. The table lives as long as the process.
const KernelTable* built_in_kernels(const std::string& isa);

}  // namespace node_openmp
