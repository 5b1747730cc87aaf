// exp and log are long chains of dependent operations. On x86 gcc does not interleave several of
// them unless it is asked to. Before version 12 the pragma would also undo the flags of the command
// line.
#pragma once

#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12 && defined(__AVX512F__)
#pragma GCC optimize("schedule-insns", "sched-pressure")
#endif
