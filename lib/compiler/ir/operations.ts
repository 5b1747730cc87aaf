// Every operation: its effect, its result and how to fold it. traits.ts groups the operations, and
// emit/operations.ts spells them in C++.
import { BIGINT, BOOLEAN, NUMBER, type Type } from './types.js';

/**
 * - none: it can be moved, merged and dropped
 * - reads: it can be dropped, but its value depends on memory or on the thread
 * - checks: it may fail, but does the same each time
 * - acts: it stays where it is
 */
export type Effect = 'none' | 'reads' | 'checks' | 'acts';

export interface Operation {
  effect: Effect;
  /** Whether it may unwind the thread, because it fails or sees an abort. */
  stops?: boolean;
  /** Left out where there is none, or where it depends on the arguments. */
  result?: Type;
  /** Its meaning in JS, for constant folding. */
  fold?: (...args: number[]) => number | boolean;
  /** The same on bigints. It may throw. */
  foldBig?: (...args: bigint[]) => bigint | number | boolean;
}

const pure = (result?: Type): Operation => ({ effect: 'none', result });
const reads = (result?: Type): Operation => ({ effect: 'reads', result });
const checks = (result?: Type): Operation => ({ effect: 'checks', result, stops: true });
const acts = (result?: Type): Operation => ({ effect: 'acts', result });
const stops = (result?: Type): Operation => ({ effect: 'acts', result, stops: true });
const number = (fold: Operation['fold']): Operation => ({ ...pure(NUMBER), fold });
const test = (fold: Operation['fold']): Operation => ({ ...pure(BOOLEAN), fold });
const big = (foldBig: Operation['foldBig'], base = pure(BIGINT)): Operation => ({
  ...base,
  foldBig,
});

// prettier-ignore
export const MATH = [
  'abs', 'acos', 'acosh', 'asin', 'asinh', 'atan', 'atan2', 'atanh', 'cbrt', 'ceil', 'clz32', 'cos',
  'cosh', 'exp', 'expm1', 'floor', 'fround', 'hypot', 'imul', 'log', 'log10', 'log1p', 'log2',
  'max', 'min', 'pow', 'round', 'sign', 'sin', 'sinh', 'sqrt', 'tan', 'tanh', 'trunc',
] as const;

const BITS = new DataView(new ArrayBuffer(8));

const ARITHMETIC = {
  add: number((a, b) => a + b),
  subtract: number((a, b) => a - b),
  multiply: number((a, b) => a * b),
  divide: number((a, b) => a / b),
  remainder: number((a, b) => a % b),
  negate: number((a) => -a),
  floorDivide: number((a, b) => Math.floor(a / b)),
  truncDivide: number((a, b) => Math.trunc(a / b)),
  /** Where a partial sum starts: -0 for -0, and 0 for the rest. */
  zeroLike: number((a) => (a === 0 ? a : 0)),

  // The operands of these have been through toInt32.
  and: number((a, b) => a & b),
  or: number((a, b) => a | b),
  xor: number((a, b) => a ^ b),
  shiftLeft: number((a, b) => a << b),
  shiftRight: number((a, b) => a >> b),
  shiftUnsigned: number((a, b) => a >>> b),

  toInt32: number((a) => a | 0),
  /** As a byte array stores it, given whether that clamps. */
  toByte: number((a, clamps) => Number((clamps ? Uint8ClampedArray : Uint8Array).of(a)[0])),
  fromBoolean: number((a) => a),
  /** An index as `slice` takes it, given the length. */
  relative: number((a, length) => {
    const whole = Math.trunc(a) || 0;
    return whole < 0 ? Math.max(whole + length, 0) : Math.min(whole, length);
  }),
  /** How far the second is past the first, or 0. Both are whole. */
  distance: number((a, b) => Math.max(b - a, 0)),

  // Between a float and its bits, which come 32 at a time.
  floatBits: number((a) => (BITS.setFloat32(0, a), BITS.getUint32(0))),
  floatFromBits: number((a) => (BITS.setUint32(0, a), BITS.getFloat32(0))),
  highBits: number((a) => (BITS.setFloat64(0, a), BITS.getUint32(0))),
  lowBits: number((a) => (BITS.setFloat64(0, a), BITS.getUint32(4))),
  doubleFromBits: number(
    (a, b) => (BITS.setUint32(0, a), BITS.setUint32(4, b), BITS.getFloat64(0)),
  ),

  less: test((a, b) => a < b),
  atMost: test((a, b) => a <= b),
  equal: test((a, b) => a === b),
  not: test((a) => !a),
  both: test((a, b) => Boolean(a && b)),
  either: test((a, b) => Boolean(a || b)),
  isTruthy: test(Boolean),
  isNaN: test(Number.isNaN),
  isFinite: test(Number.isFinite),
  isInteger: test(Number.isInteger),
  select: pure(),
};

/** These appear once numbers have their machine types. */
const MACHINE = {
  /** To a type that holds the value, or that is meant to truncate it. */
  convert: pure(),
  /** It saturates just past the widest integer. */
  multiplyCapped: pure(),
  /** The nearest integer that a double holds. */
  rounded: pure(),
  /** For operands that are not negative. */
  quotientUnsigned: pure(),
  remainderUnsigned: pure(),
  /** For a dividend that is likely below twice the divisor. */
  remainderNear: pure(),
  /** A double with the sign of the second. */
  signedLike: pure(),
  /** `min` and `max` as the hardware has them: with a NaN or a tie, they give the second. */
  lesser: pure(),
  greater: pure(),
  /** The first, brought between the second and the third. NaN becomes the fourth. */
  saturate: pure(),
  /** `toByte` for a double that is no NaN and fits 32 bits. */
  smallToByte: pure(),
  /** The second if the first holds, and else 0. */
  masked: pure(),
  isOutside: pure(BOOLEAN),
  /** Whether the vector form of `pow` has the bits of the Node that is running. */
  hasVectorPow: pure(BOOLEAN),
  /** It has a fraction, or is -0. */
  isInexact: pure(BOOLEAN),
};

/** A bigint that outgrows its bits keeps the low ones. It fails where the others would matter. */
const BIGINTS = {
  bigAdd: big((a, b) => a + b),
  bigSubtract: big((a, b) => a - b),
  bigMultiply: big((a, b) => a * b),
  bigAnd: big((a, b) => a & b),
  bigOr: big((a, b) => a | b),
  bigXor: big((a, b) => a ^ b),
  bigDivide: big((a, b) => a / b, checks(BIGINT)),
  bigRemainder: big((a, b) => a % b, checks(BIGINT)),
  bigPower: big((a, b) => a ** b, checks(BIGINT)),
  /** To the left, or to the right by a negative count. */
  bigShift: big((a, b) => a << b, checks(BIGINT)),
  bigAsInt: big((bits, a) => BigInt.asIntN(Number(bits), a), checks(BIGINT)),
  bigAsUint: big((bits, a) => BigInt.asUintN(Number(bits), a), checks(BIGINT)),
  bigLess: big((a, b) => a < b, checks(BOOLEAN)),
  bigEqual: big((a, b) => a === b, checks(BOOLEAN)),
  toBig: big(BigInt, checks(BIGINT)),
  fromBig: big(Number, checks(NUMBER)),
};

const MEMORY = {
  /** From a length, whether it clamps, and whether it is a Buffer. */
  newArray: stops(),
  copyArray: stops(),
  /** The array with another length. New elements are clear. It lives as long as the old one does. */
  resize: stops(),
  /** From an array, a first index and a length, which lie inside it. */
  view: pure(),
  /** All the bytes of the array's ArrayBuffer, and where in them the array starts. */
  wholeBuffer: checks(),
  byteOffset: checks(NUMBER),
  /** As `wholeBuffer`, but it gives a table's own bytes where that fails. */
  extent: pure(),
  /** From those bytes, an offset, a length, whether that is given, and as `newArray`. */
  reinterpret: checks(),
  /** A number that no other object has. */
  identity: reads(NUMBER),
  /** A small array on the stack. `clear` makes it new again. */
  buffer: acts(),
  clear: acts(),
  length: pure(NUMBER),
  clamps: pure(BOOLEAN),
  isBuffer: pure(BOOLEAN),
  /** A bounds check. Gives the index, if it is whole and below the length. */
  check: checks(NUMBER),
  load: reads(NUMBER),
  /** A speculative load, with no check before it. Past the end it gives 0 or an empty array. */
  peek: reads(NUMBER),
  store: acts(),
  /** The address of an element that need not exist. Tasks name their dependences by it. */
  marker: pure(),
  areApart: pure(BOOLEAN),
  areSame: pure(BOOLEAN),
  areIdentical: pure(BOOLEAN),
  /** `areApart` for all the arrays at some depth in two nested ones. */
  areApartBelow: reads(BOOLEAN),
  isTree: reads(BOOLEAN),

  /** A variable in memory, like LLVM's `alloca`, with its first value. */
  cell: acts(),
  get: reads(),
  set: acts(),
  /** Compare and swap, from a place, an old value and a new one. */
  replace: acts(BOOLEAN),
  /** Atomically adds to a place, or subtracts from it. */
  update: acts(),
  /** A value that a `private` clause has made meaningless. To use it is an error. */
  poison: reads(),
};

const THREADS = {
  /** An `omp_get_` routine. */
  query: reads(NUMBER),
  random: acts(NUMBER),
  /** Their array holds the state of a sort, which no other operation touches. */
  sortStep: acts(BOOLEAN),
  sortSlot: acts(NUMBER),
  newLocks: stops(),
  setLock: stops(),
  unsetLock: stops(),
  testLock: stops(BOOLEAN),

  /** An iteration space, from a first value, a bound and a step. */
  steps: acts(),
  /** The same from a first value, a step and a count. */
  progression: acts(),
  trips: pure(NUMBER),
  counterAt: pure(NUMBER),
  /**
   * A schedule, from a count, a row's length, a chunk, the threads, whether to split at all, and
   * whether each run is to be one iteration.
   */
  share: acts(),
  teamSize: stops(NUMBER),
  /** One thread's copy of an array that is reduced, if the second says that it needs one. */
  partial: acts(),
  /** The third says whether it gives up where it meets both 0 and -0. */
  merge: acts(),
  /** The same for an array that is scratch space. */
  scratch: acts(),
  /** Copies the first array over the second. */
  copyBack: acts(),
  /** A barrier at which the whole team also learns of a failure. */
  checkpoint: stops(),
  taskwait: acts(),
  /** Waits for the tasks where the scope ends. */
  awaitTasks: acts(),
  poll: stops(),
  /** Refuses a call that is too deep for the stack. */
  frame: stops(),
  throw: stops(),
  /** Keeps its arguments from being dropped. */
  keep: acts(),
  /** Stands for code that has an error. */
  invalid: acts(),
};

/** The run-time checks of a loop. node_openmp_ts/watch.h says how they work. */
const CHECKS = {
  /** Whether no two iterations meet, from a table of the indices. */
  neverMeet: pure(BOOLEAN),
  /** From the loop's number, whether it needs marks, whether it may give up, and its indices' inputs. */
  watch: acts(),
  /** Puts an array or a cell under a watch. */
  cover: acts(),
  /** Whether an inspector is to run, given that the loop would run in parallel. */
  startInspection: acts(BOOLEAN),
  endInspection: acts(),
  /** Where one of its threads notes the elements of an array that it reads and writes. */
  flagsOf: acts(),
  /** From those flags, an index, and whether it is written. */
  setFlag: acts(),
  tally: acts(),
  /** Whether the loop may run in parallel, given that it otherwise would. */
  startWatch: acts(BOOLEAN),
  /** Whether the loop has been undone, as the third may demand, and must run again on one thread. */
  endWatch: acts(BOOLEAN),
  marks: acts(BOOLEAN),
  /** The same for whichever watch is running. */
  isMarking: reads(BOOLEAN),
  startIterations: acts(),
  nextIteration: acts(),
  /** Ties a thread's copy to the array that is watched. */
  watchCopy: acts(),
  mark: stops(),
  /** Has the loop undone, if it is being watched. */
  giveUp: stops(),
  /** A sum of magnitudes, or 0 if that is Infinity or NaN with no overflow since `clearOverflow`. */
  unlessGiven: acts(NUMBER),
  clearOverflow: acts(),
  holdsIntegers: reads(BOOLEAN),
  warn: acts(),

  // For a loop in place.
  isCallers: reads(BOOLEAN),
  /** Unless the second holds, the array is only noted as written. */
  save: stops(),
  endSaving: stops(),
  /** From here on JS could not run the loop again. */
  forgoRerun: acts(),
  noteTeam: acts(),
  wasParallel: acts(BOOLEAN),
};

const NAMED = { ...ARITHMETIC, ...BIGINTS, ...MACHINE, ...MEMORY, ...THREADS, ...CHECKS };
export type OperationName = keyof typeof NAMED | (typeof MATH)[number];

const OPERATIONS = new Map<string, Operation>([
  ...MATH.map((name) => [name, number(Math[name].bind(Math))] as const),
  ...Object.entries(NAMED),
]);

/** Undefined for a call and for control flow. */
export const operationOf = (op: string): Operation | undefined => OPERATIONS.get(op);
