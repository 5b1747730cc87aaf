// A random stream for each thread, kept in a threadprivate variable.
#include <node_openmp.h>

// Before OpenMP 5.1, `masked` was called `master`.
#if _OPENMP >= 202011
#define ON_PRIMARY_THREAD _Pragma("omp masked")
#else
#define ON_PRIMARY_THREAD _Pragma("omp master")
#endif

static uint32_t state = 1;
#pragma omp threadprivate(state)

// A 32-bit xorshift generator.
static uint32_t next() {
  state ^= state << 13;
  state ^= state >> 17;
  state ^= state << 5;
  return state;
}

// Fills one equal slice of `out` from each thread's stream, and returns how many streams there
// were.
int32_t fill_random(node_openmp::span<uint32_t> out, uint32_t seed) {
  int32_t streams = 0;
  state = seed;
#pragma omp parallel copyin(state)
  {
    ON_PRIMARY_THREAD
    streams = omp_get_num_threads();
#pragma omp barrier
    const int thread = omp_get_thread_num();
    state = (state + 0x9E3779B9U * static_cast<uint32_t>(thread)) | 1U;
    for (int64_t i = out.size() * thread / streams; i < out.size() * (thread + 1) / streams; i++)
      out[i] = next();
  }
  return streams;
}
NODE_OPENMP_KERNEL(fill_random, out, seed);
