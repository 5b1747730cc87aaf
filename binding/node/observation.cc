// Traces of jobs, and the times of teams.
#include <algorithm>

#include "node/bindings.h"
#include "node/convert.h"
#include "runtime/team.h"
#include "runtime/trace_log.h"

namespace node_openmp {
namespace {

Napi::Value create_trace(const Napi::CallbackInfo& info) {
  const JobSettings& settings = *Handle<const JobSettings>::unwrap(info[0]);
  return Handle<TraceLog>::wrap(info.Env(),
                                std::make_shared<TraceLog>(settings, to_int64(info[1])));
}

Napi::Value read_trace(const Napi::CallbackInfo& info) {
  const std::vector<double> numbers = Handle<TraceLog>::unwrap(info[0])->flatten();
  auto array = Napi::Float64Array::New(info.Env(), numbers.size());
  std::copy(numbers.begin(), numbers.end(), array.Data());
  return array;
}

Napi::Value team_times(const Napi::CallbackInfo& info) {
  using Milliseconds = std::chrono::duration<double, std::milli>;
  const Team::Times times = Handle<Team>::unwrap(info[0])->times();
  return to_js(info.Env(), std::vector{Milliseconds(times.waiting).count(),
                                       Milliseconds(times.running).count()});
}

}  // namespace

void export_observation(Napi::Object exports) {
  export_function<create_trace>(exports, "createTrace");
  export_function<read_trace>(exports, "readTrace");
  export_function<team_times>(exports, "teamTimes");
}

}  // namespace node_openmp
