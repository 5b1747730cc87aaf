#pragma once

#include <functional>
#include <memory>

#include "os/thread.h"

namespace node_openmp {

// A thread that the runtime treats as it would a C program's main thread. Destroying it joins.
class PrimaryThread {
 public:
  // Throws std::system_error.
  explicit PrimaryThread(const std::function<void()>& body);

 private:
  std::unique_ptr<os::Thread> thread_;
};

}  // namespace node_openmp
