#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

#include "node_openmp.h"

namespace node_openmp {

// Why something failed. lib/runtime/failures.ts turns each kind into an error class and a code.
enum class FailureKind : uint8_t {
  kNone = 0,
  kKernel = NODE_OPENMP_FAILED,
  kOutOfRange = NODE_OPENMP_OUT_OF_RANGE,
  kOutOfMemory = NODE_OPENMP_OUT_OF_MEMORY,
  // The kinds from here on are not part of the kernel ABI.
  kAborted = 100,
  kInvalidArgument = 101,
  kNoThreads = 102,
  kPlacement = 103,
  kUnsupported = 104,
  kLoad = 105,
  kLengthMismatch = 106,
  kLockMisuse = 107,
  kLockDestroyed = 108,
  kLockInUse = 109,
  kDeadlock = 110,
  kAbiVersion = 111,
  kSingular = 112,
};

class Failure : public std::runtime_error {
 public:
  Failure(FailureKind kind, const std::string& message) : runtime_error(message), kind_(kind) {}
  FailureKind kind() const { return kind_; }

 private:
  FailureKind kind_;
};

}  // namespace node_openmp
