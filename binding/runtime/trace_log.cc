#include "runtime/trace_log.h"

#include <algorithm>

#include "os/affinity.h"
#include "runtime/capabilities.h"

namespace node_openmp {
namespace {

std::atomic<uint64_t> logs_made{0};

// Inner teams are charged to the thread of the outermost team that made them.
int team_thread() {
#if NODE_OPENMP_HAS_3_0
  return std::max(omp_get_ancestor_thread_num(1), 0);
#else
  return omp_get_thread_num();
#endif
}

}  // namespace

TraceLog::TraceLog(const JobSettings& settings, int64_t capacity)
    : id_(++logs_made), room_(capacity) {
  const Schedule& schedule = settings.icvs.schedule;
  if (settings.schedule_chosen && (schedule.kind == kStatic || schedule.kind == kDynamic)) {
    chunk_size_ = std::max(schedule.chunk, schedule.kind == kDynamic ? 1 : 0);
  }
}

TraceLog::Lane& TraceLog::my_lane() {
  static thread_local uint64_t owner = 0;
  static thread_local Lane* lane = nullptr;
  if (lane == nullptr || owner != id_) {
    const std::lock_guard<std::mutex> guard(mutex_);
    lane = lanes_.emplace_back(std::make_unique<Lane>()).get();
    owner = id_;
  }
  return *lane;
}

void TraceLog::record(double start, int64_t begin, int64_t end, bool joins) noexcept {
  const double stop = omp_get_wtime();
  try {
    Lane& lane = my_lane();
    const bool continues =
        joins && begin == lane.next_iteration && (chunk_size_ == 0 || begin % chunk_size_ != 0);
    lane.next_iteration = end;
    if (!continues) lane.is_dropping = room_.fetch_sub(1) <= 0;
    if (lane.is_dropping) return;
    if (!continues || lane.chunks.empty()) {
      lane.chunks.push_back({static_cast<double>(team_thread()),
                             static_cast<double>(os::this_cpu()), start, 0,
                             static_cast<double>(begin), 0});
    }
    lane.chunks.back().stop = stop;
    lane.chunks.back().end = static_cast<double>(end);
  } catch (const std::bad_alloc&) {
    room_.store(-1);
  }
}

void TraceLog::open(int threads) {
  threads_ = threads;
  opened_ = omp_get_wtime();
}

void TraceLog::close() { closed_ = omp_get_wtime(); }

std::vector<double> TraceLog::flatten() const {
  std::vector<double> numbers = {opened_, closed_, static_cast<double>(threads_),
                                 static_cast<double>(std::max<int64_t>(-room_.load(), 0))};
  for (const auto& lane : lanes_) {
    for (const Chunk& chunk : lane->chunks)
      numbers.insert(numbers.end(),
                     {chunk.thread, chunk.cpu, chunk.start, chunk.stop, chunk.begin, chunk.end});
  }
  return numbers;
}

}  // namespace node_openmp
