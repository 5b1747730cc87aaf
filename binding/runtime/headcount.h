// Both runtimes end the process when they cannot make a thread, so we make sure of threads first.
#pragma once

#include <memory>

namespace node_openmp {

// Makes `missing` threads at once and ends them. Throws Failure, which speaks of `wanted`.
void prove_threads(int missing, int wanted);

// Counts the threads that a team is known to have. A kernel's smaller region makes libgomp end the
// others, and lets libomp give them to another team.
class Roster {
 public:
  // The calling thread counts until it ends or joins another roster.
  void join() const;
  int size() const { return static_cast<int>(token_.use_count()) - 1; }

 private:
  std::shared_ptr<char> token_ = std::make_shared<char>();
};

}  // namespace node_openmp
