/** Input past these is refused. docs/limits-and-errors.md states them. */
export const LIMITS = {
  /** In a team, and by default in all the nested teams of one job. */
  threads: 1024,
  /** Unfinished jobs on one team. */
  queue: 100_000,
  probeDepth: 32,
  /** Places in a list, and CPUs in a place; also one past the highest CPU id. */
  places: 65_536,
  /** CPU ids that one list of places may expand to. */
  placeIds: 1_048_576,
  bins: 1 << 24,
  traceChunks: 2_000_000,
  locks: 1_048_576,
  cppBytes: 16 << 20,
  typeScriptBytes: 256 << 10,
  /** Of statements and expressions in a TypeScript kernel, counted together. */
  nesting: 200,
  /** Of arrays and objects inside each other. */
  valueDepth: 16,
  /** The fields and kinds of element in the types of one call. */
  valueParts: 2000,
  /** Of a plain array that is copied in. */
  listLength: 1 << 27,
  /** The sets of argument types that one kernel is compiled for. */
  versions: 64,
  /** The same for a loop in place, in one process. */
  loopVersions: 8,
  /** The files that one kernel file imports, directly or not. */
  imports: 200,
  /** The operations that the top level of those files may take, and the elements that it may leave. */
  topLevelSteps: 100_000_000,
  tableElements: 1 << 21,
} as const;

export const INT32_MAX = 2 ** 31 - 1;
