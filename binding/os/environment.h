#pragma once

#include <map>
#include <optional>
#include <string>

namespace node_openmp::os {

// A variable without a value is removed.
using Variables = std::map<std::string, std::optional<std::string>>;

// Changes the process's real environment until the end of the scope.
class ScopedEnvironment {
 public:
  explicit ScopedEnvironment(const Variables& variables);
  ScopedEnvironment(const ScopedEnvironment&) = delete;
  ScopedEnvironment& operator=(const ScopedEnvironment&) = delete;
  ~ScopedEnvironment();

 private:
  Variables previous_;
};

// libomp starts again in the child of every fork. There it would read the variables unchecked,
// and print warnings or abort before the exec. Fork handlers that are registered in this scope
// will see an empty environment.
struct ForkShield {
  ForkShield();
  ForkShield(const ForkShield&) = delete;
  ForkShield& operator=(const ForkShield&) = delete;
  ~ForkShield();
};

}  // namespace node_openmp::os
