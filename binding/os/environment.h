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

}  // namespace node_openmp::os
