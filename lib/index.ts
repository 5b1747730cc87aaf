/// <reference lib="esnext.disposable" preserve="true" />
export type { FloatArray, TypedArray } from './arrays.js';
export { AbortError, type ErrorCode, OpenMPError } from './errors.js';
export { type Configuration, configure } from './settings/configure.js';
export type { Schedule, ScheduleKind, ScheduleOption } from './settings/schedule.js';

export { type Bind, type PlanOptions, planPlaces } from './topology/binding.js';
export type { Places } from './topology/places.js';
export { type Topology, topology } from './topology/topology.js';

export * from './team/default-team.js';
export type { AcquireOptions, LockGuard, LockHandle } from './team/lock-set.js';
export { Lock, LockArray, NestLock } from './team/locks.js';
export type { ProbeOptions, ThreadReport } from './team/probe.js';
export type { JobMessage } from './team/job-watch.js';
export type { TeamStats } from './team/state.js';
export { type ThreadSummary, Trace, type TraceChunk, type TraceSummary } from './team/trace.js';
export { type Team, type TeamOptions, createTeam } from './team/team.js';

export { type AllocOptions, alloc, pageNodes } from './kernels/alloc.js';
export type { CallOptions, Kernel, OutOptions } from './kernels/define.js';
export * from './kernels/elementwise.js';
export * from './kernels/grids.js';
export * from './kernels/linear-algebra.js';
export * from './kernels/order.js';
export * from './kernels/reductions.js';
export * from './kernels/search.js';
export { type AnyKernel, type KernelInfo, registry } from './kernels/registry.js';

export type { CompileOptions } from './user-code/compile.js';
export type { Kernels } from './toolchain/load.js';
export { compile, load } from './user-code/entry-points.js';

export { type Capabilities, type RuntimeInfo, runtime } from './insight/runtime-info.js';
export { type TuneOptions, type TuneResult, type TuneRow, tune } from './insight/tune.js';
