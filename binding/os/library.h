#pragma once

#include <string>

namespace node_openmp::os {

// Loads a shared library for the life of the process: OpenMP threads may outlive any caller.
// One caller at a time. Throws std::runtime_error with the loader's message.
void* open_library(const std::string& path);

// Null when there is no such symbol.
void* find_symbol(void* library, const char* name);

// Looks in the executable. Null when there is no such symbol.
void* find_host_symbol(const char* name);

bool is_library_loaded(const char* name);

// The file that holds the code at `address`, or "".
std::string library_path_of(const void* address);

}  // namespace node_openmp::os
