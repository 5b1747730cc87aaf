// exit() tears down the OpenMP runtime and the statics of kernel libraries, so jobs stop first.
#pragma once

namespace node_openmp {

class Team;

void halt_at_exit(Team* team);
void forget_at_exit(Team* team);

// Call this on each JS thread, and again after loading a library: handlers run newest first.
void install_exit_handler();

}  // namespace node_openmp
