#include "os/environment.h"

#include <cstdlib>
#include <utility>
#include <vector>

#ifdef _WIN32
#include <windows.h>
#elif defined(__APPLE__)
#include <crt_externs.h>
#include <pthread.h>
#define environ (*_NSGetEnviron())
#else
#include <pthread.h>
#include <unistd.h>
#endif

namespace node_openmp::os {
namespace {

#ifdef _WIN32

std::optional<std::string> read(const std::string& name) {
  std::string value(32768, '\0');
  value.resize(GetEnvironmentVariableA(name.c_str(), value.data(), 32768));
  return value.empty() ? std::nullopt : std::optional(value);
}

// The C library keeps a copy of the environment beside the system's, and runtimes read either.
void write(const Variables& variables) {
  for (const auto& [name, value] : variables) {
    _putenv_s(name.c_str(), value ? value->c_str() : "");
    SetEnvironmentVariableA(name.c_str(), value ? value->c_str() : nullptr);
  }
}

#else

std::optional<std::string> read(const std::string& name) {
  const char* value = std::getenv(name.c_str());
  return value == nullptr ? std::nullopt : std::optional<std::string>(value);
}

// setenv may free the array that another thread's getenv is walking. This swaps in a new array
// and frees nothing.
void write(const Variables& variables) {
  struct Block {
    std::vector<std::string> added;
    std::vector<char*> entries;
    const Block* older;
  };
  static const Block* newest = nullptr;
  auto* block = new Block{{}, {}, newest};
  newest = block;

  for (char** entry = environ; entry != nullptr && *entry != nullptr; entry++) {
    const std::string text = *entry;
    if (variables.count(text.substr(0, text.find('='))) == 0) block->entries.push_back(*entry);
  }
  for (const auto& [name, value] : variables) {
    if (value) block->added.push_back(name + "=" + *value);
  }
  for (std::string& text : block->added) block->entries.push_back(text.data());
  block->entries.push_back(nullptr);
  environ = block->entries.data();
}

#endif

}  // namespace

ScopedEnvironment::ScopedEnvironment(const Variables& variables) {
  for (const auto& variable : variables) previous_[variable.first] = read(variable.first);
  write(variables);
}

ScopedEnvironment::~ScopedEnvironment() { write(previous_); }

#ifdef _WIN32

ForkShield::ForkShield() = default;
ForkShield::~ForkShield() = default;

#else

static char** hidden_environment = nullptr;

ForkShield::ForkShield() {
  pthread_atfork(nullptr, nullptr, [] {
    static char* nothing = nullptr;
    hidden_environment = std::exchange(environ, &nothing);
  });
}

ForkShield::~ForkShield() {
  pthread_atfork(nullptr, nullptr, [] { environ = hidden_environment; });
}

#endif

}  // namespace node_openmp::os
