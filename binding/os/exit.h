#pragma once

namespace node_openmp::os {

// Has exit() call `stop` before the handlers and destructors registered so far. If it returns
// false, the process ends without them where the OS allows that. Always pass the same function.
void call_first_at_exit(bool (*stop)());

}  // namespace node_openmp::os
