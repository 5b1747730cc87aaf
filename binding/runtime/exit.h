// exit() tears down the OpenMP runtime and the statics of kernel libraries, so jobs stop first.
#pragma once

namespace node_openmp {

class Team;

void halt_at_exit(Team* team);
void forget_at_exit(Team* team);

// Exit handlers run newest first, so call this again after loading a library.
void install_exit_handler();

}  // namespace node_openmp
