/// <reference lib="esnext.disposable" preserve="true" />
import type * as engine from './loops/engine.js';
import { receiveLoops } from './loops/registry.js';

export type { FloatArray, TypedArray } from './support/arrays.js';
export { AbortError, type ErrorCode, OpenMPError } from './support/errors.js';
export { type Configuration, configure } from './runtime/settings/configure.js';
export type { Schedule, ScheduleKind, ScheduleOption } from './runtime/settings/schedule.js';

export { topology } from './runtime/machine.js';
export { type PlanOptions, planPlaces } from './runtime/plan-places.js';
export type { Bind } from './topology/binding.js';
export type { Places } from './topology/places.js';
export type { Topology } from './topology/topology.js';

export * from './team/default-team.js';
export type { AcquireOptions, LockGuard, LockHandle } from './locks/lock-set.js';
export { Lock, LockArray, NestLock } from './locks/locks.js';
export type { ProbeOptions, ThreadReport } from './team/probe.js';
export type { JobMessage } from './team/job-watch.js';
export type { TeamStats } from './team/state.js';
export type { TraceChunk } from './team/recording.js';
export { type ThreadSummary, Trace, type TraceSummary } from './tracing/trace.js';
export { type Team, type TeamOptions, createTeam } from './team/team.js';

export { type AllocOptions, alloc, pageNodes } from './kernels/alloc.js';
export * from './kernels/arithmetic.js';
export type { AxisOptions } from './kernels/axes.js';
export * from './kernels/cast.js';
export type { CallOptions, Kernel, OutOptions } from './kernels/define.js';
export * from './kernels/elementwise.js';
export * from './kernels/grids.js';
export * from './kernels/linear-algebra.js';
export * from './kernels/order.js';
export * from './kernels/quantiles.js';
export * from './kernels/reductions.js';
export * from './kernels/search.js';
export * from './kernels/selection.js';
export { type AnyKernel, type KernelInfo, registry } from './kernels/registry.js';

export type { CompileOptions } from './user-kernels/compile.js';
export type { Kernels } from './user-kernels/load.js';
export { compile, load } from './user-kernels/entry-points.js';

export { type LoopReport, loops } from './loops/registry.js';

export { type Capabilities, type RuntimeInfo, runtime } from './runtime/runtime-info.js';
export { type TuneOptions, type TuneResult, type TuneRow, tune } from './tracing/tune.js';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- it keeps `import` quick
receiveLoops(() => require('./loops/engine.js') as typeof engine);
