// How fast this machine can read a case's arrays and do nothing else: one load from each cache
// line. The number of streams that each thread walks is the best of those tried at the first run.
#include <omp.h>

#include <set>

#include "serve.h"

template <int Streams>
static double read_all(const Race& race) {
  uint64_t seen = 0;
  for (const Array& array : race.arrays) {
    const int64_t part = array.size * array.element_bytes / 64 / Streams * 8;
    const auto* words = array.as<uint64_t>();
#pragma omp parallel for reduction(| : seen)
    for (int64_t i = 0; i < part; i += 8) {
      for (int stream = 0; stream < Streams; stream++) seen |= words[stream * part + i];
    }
  }
  return static_cast<double>(seen);
}

using Reader = double (*)(const Race&);

static Reader fastest_reader(const Race& race) {
  Reader fastest = nullptr;
  double least = 1e9;
  for (const Reader reader : {read_all<1>, read_all<2>, read_all<4>, read_all<8>}) {
    const double start = omp_get_wtime();
    for (int i = 0; i < 8; i++) reader(race);
    const double seconds = omp_get_wtime() - start;
    if (seconds > least) continue;
    least = seconds;
    fastest = reader;
  }
  return fastest;
}

Entry find_entry(const std::string& kernel) {
  const std::set<std::string> readers = {"sum",  "dot",      "min",  "max",     "argmin", "argmax",
                                         "mean", "variance", "norm", "indexOf", "gemv"};
  if (readers.count(kernel) == 0) return {};
  return {Answer::kNone, [reader = Reader()](const Race& race) mutable {
            if (reader == nullptr) reader = fastest_reader(race);
            return reader(race);
          }};
}
