// Every operation: what it does besides giving a value, how JS computes it, and its C++.
import { BIGINT, BOOLEAN, NUMBER, type Type } from './types.js';

export interface Operation {
  /**
   * - none: it can be moved, merged and dropped
   * - reads: it can be dropped, but its value depends on memory or on the thread
   * - checks: it may fail, but does the same each time
   * - acts: it stays where it is
   */
  effect: 'none' | 'reads' | 'checks' | 'acts';
  /** Whether it may stop the thread. */
  stops?: boolean;
  /** Left out where there is none, or where it depends on the arguments. */
  result?: Type;
  fold?: (...args: number[]) => number | boolean;
  /** The same on bigints. It may throw. */
  foldBig?: (...args: bigint[]) => bigint | number | boolean;
  /**
   * `$0` is an argument, `$*` all of them, and `$2*` those from the third on. `$T` is the result's
   * type and `$E` its element's. `$W` is the next word, and `$S` the same as a string.
   */
  cpp: string;
}

type Fold = Operation['fold'];

const number = (cpp: string, fold?: Fold): Operation => ({
  effect: 'none',
  result: NUMBER,
  cpp,
  fold,
});
const test = (cpp: string, fold?: Fold): Operation => ({ ...number(cpp, fold), result: BOOLEAN });
const pure = (cpp: string): Operation => ({ effect: 'none', cpp });
const reads = (cpp: string, result?: Type): Operation => ({ effect: 'reads', cpp, result });
const acts = (cpp: string, result?: Type): Operation => ({ effect: 'acts', cpp, result });
const stops = (cpp: string, result?: Type): Operation => ({ ...acts(cpp, result), stops: true });

function family<Name extends string>(
  names: readonly Name[],
  describe: (name: Name) => Operation,
): Record<Name, Operation> {
  return Object.fromEntries(names.map((name) => [name, describe(name)])) as Record<Name, Operation>;
}

// prettier-ignore
export const MATH = [
  'abs', 'acos', 'acosh', 'asin', 'asinh', 'atan', 'atan2', 'atanh', 'cbrt', 'ceil', 'clz32', 'cos',
  'cosh', 'exp', 'expm1', 'floor', 'fround', 'hypot', 'imul', 'log', 'log10', 'log1p', 'log2',
  'max', 'min', 'pow', 'round', 'sign', 'sin', 'sinh', 'sqrt', 'tan', 'tanh', 'trunc',
] as const;

const BITS = new DataView(new ArrayBuffer(8));

const ARITHMETIC = {
  ...family(MATH, (name) => number(`js::${name}($*)`, Math[name].bind(Math))),
  add: number('$0 + $1', (a, b) => a + b),
  subtract: number('$0 - $1', (a, b) => a - b),
  multiply: number('$0 * $1', (a, b) => a * b),
  divide: number('$0 / $1', (a, b) => a / b),
  remainder: number('js::remainder($*)', (a, b) => a % b),
  negate: number('-$0', (a) => -a),
  floorDivide: number('js::floor_divide($*)', (a, b) => Math.floor(a / b)),
  truncDivide: number('js::trunc_divide($*)', (a, b) => Math.trunc(a / b)),
  /** Where a sum starts: -0 for -0, and 0 for the rest. */
  zeroLike: number('$0 == 0 ? $0 : 0', (a) => (a === 0 ? a : 0)),

  // The operands of these have been through toInt32.
  and: number('$0 & $1', (a, b) => a & b),
  or: number('$0 | $1', (a, b) => a | b),
  xor: number('$0 ^ $1', (a, b) => a ^ b),
  shiftLeft: number('js::shift_left($*)', (a, b) => a << b),
  shiftRight: number('$0 >> ($1 & 31)', (a, b) => a >> b),
  shiftUnsigned: number('$T(uint32_t($0) >> ($1 & 31))', (a, b) => a >>> b),

  toInt32: number('js::to_int32($0)', (a) => a | 0),
  /** As a byte array stores it, given whether that clamps. */
  toByte: number('js::to_byte($*)', (a, clamps) =>
    Number((clamps ? Uint8ClampedArray : Uint8Array).of(a)[0]),
  ),
  fromBoolean: number('$0', (a) => a),
  /** An index as `slice` takes it, given the length. */
  relative: number('js::relative($*)', (a, length) => {
    const whole = Math.trunc(a) || 0;
    return whole < 0 ? Math.max(whole + length, 0) : Math.min(whole, length);
  }),
  /** How far the second is past the first, or 0. Both are whole. */
  distance: number('$1 > $0 ? $1 - $0 : 0', (a, b) => Math.max(b - a, 0)),

  // Between a float and its bits, which come 32 at a time.
  floatBits: number('js::float_bits($0)', (a) => (BITS.setFloat32(0, a), BITS.getUint32(0))),
  floatFromBits: number(
    'js::float_from_bits($0)',
    (a) => (BITS.setUint32(0, a), BITS.getFloat32(0)),
  ),
  highBits: number('js::double_bits($0, 32)', (a) => (BITS.setFloat64(0, a), BITS.getUint32(0))),
  lowBits: number('js::double_bits($0, 0)', (a) => (BITS.setFloat64(0, a), BITS.getUint32(4))),
  doubleFromBits: number(
    'js::double_from_bits($*)',
    (high, low) => (BITS.setUint32(0, high), BITS.setUint32(4, low), BITS.getFloat64(0)),
  ),

  less: test('$0 < $1', (a, b) => a < b),
  atMost: test('$0 <= $1', (a, b) => a <= b),
  equal: test('$0 == $1', (a, b) => a === b),
  not: test('!$0', (a) => !a),
  both: test('$0 & $1', (a, b) => Boolean(a && b)),
  either: test('$0 | $1', (a, b) => Boolean(a || b)),
  isTruthy: test('js::is_truthy($0)', (a) => Boolean(a)),
  isNaN: test('$0 != $0', Number.isNaN),
  isFinite: test('js::is_finite($0)', Number.isFinite),
  isInteger: test('js::is_integer($0)', Number.isInteger),
  select: pure('$0 ? $1 : $2'),
};

/** These appear once numbers have their machine types. */
const MACHINE = {
  /** To a type that holds the value, or that is meant to cut it. */
  convert: pure('js::convert<$T>($0)'),
  /** It stops just past the widest integer. */
  multiplyCapped: pure('js::multiply_capped($*)'),
  /** The nearest integer that a double holds. */
  rounded: pure('js::rounded($0)'),
  /** For operands that are not negative. */
  quotientUnsigned: pure('js::quotient_unsigned($*)'),
  remainderUnsigned: pure('js::remainder_unsigned($*)'),
  /** For a dividend that is likely below twice the divisor. */
  remainderNear: pure('js::remainder_near($*)'),
  /** A double with the sign of the second. */
  signedLike: pure('js::signed_like($*)'),
  /** `min` and `max` as the hardware has them: with a NaN or a tie, they give the second. */
  lesser: pure('$0 < $1 ? $0 : $1'),
  greater: pure('$0 > $1 ? $0 : $1'),
  /** The first, brought between the second and the third. NaN becomes the fourth. */
  saturate: pure('js::saturate<$T>($*)'),
  /** `toByte` for a double that is no NaN and fits 32 bits. */
  smallToByte: pure('js::small_to_byte($*)'),
  /** The second if the first holds, and else 0. */
  masked: pure('-$T($0) & $1'),
  isOutside: test('js::is_outside($*)'),
  /** It has a fraction, or is -0. */
  isInexact: test('js::is_inexact($0)'),
};

const big = (name: string, foldBig: Operation['foldBig'], result = BIGINT): Operation => ({
  ...pure(`js::${name}($*)`),
  result,
  foldBig,
});
const checkedBig = (name: string, foldBig: Operation['foldBig'], result = BIGINT): Operation => ({
  ...stops(`js::${name}($job, $*)`, result),
  effect: 'checks',
  foldBig,
});

/** A bigint that outgrows its bits keeps the low ones. It fails where the others would matter. */
const BIGINTS = {
  bigAdd: big('big_add', (a, b) => a + b),
  bigSubtract: big('big_subtract', (a, b) => a - b),
  bigMultiply: big('big_multiply', (a, b) => a * b),
  bigAnd: big('big_and', (a, b) => a & b),
  bigOr: big('big_or', (a, b) => a | b),
  bigXor: big('big_xor', (a, b) => a ^ b),
  bigDivide: checkedBig('big_divide', (a, b) => a / b),
  bigRemainder: checkedBig('big_remainder', (a, b) => a % b),
  bigPower: checkedBig('big_power', (a, b) => a ** b),
  /** To the left, or to the right by a negative count. */
  bigShift: checkedBig('big_shift', (a, b) => a << b),
  bigAsInt: checkedBig('big_as_int', (bits, a) => BigInt.asIntN(Number(bits), a)),
  bigAsUint: checkedBig('big_as_uint', (bits, a) => BigInt.asUintN(Number(bits), a)),
  bigLess: checkedBig('big_less', (a, b) => a < b, BOOLEAN),
  bigEqual: checkedBig('big_equal', (a, b) => a === b, BOOLEAN),
  toBig: checkedBig('to_big', BigInt),
  fromBig: checkedBig('from_big', (a) => Number(a), NUMBER),
};

const MEMORY = {
  /** From a length, whether it clamps, and whether it is a Buffer. */
  newArray: stops('js::new_array<$E>($job, $*)'),
  copyArray: stops('js::copy_array($job, $0)'),
  /** The array with another length. New elements are clear. It lives as long as the old one does. */
  resize: stops('js::resize($job, $*)'),
  /** From an array, a first index and a length, which lie inside it. */
  view: pure('js::view($*)'),
  /** All the bytes of the array's ArrayBuffer, and where in them the array starts. */
  wholeBuffer: { ...stops('js::whole_buffer($job, $0)'), effect: 'checks' },
  /** As `wholeBuffer`, but it gives a table's own bytes where that fails. */
  extent: pure('js::extent(job, $0)'),
  byteOffset: { ...stops('js::byte_offset($job, $0)', NUMBER), effect: 'checks' },
  /** From those bytes, an offset, a length, whether that is given, and as `newArray`. */
  reinterpret: { ...stops('js::reinterpret<$E>($job, $*)'), effect: 'checks' },
  /** A number that no other object has. */
  identity: reads('job.new_identity()', NUMBER),
  /** A small array on the stack. `clear` makes it new again. */
  buffer: acts('js::Buffer<$E, int($0)>()'),
  clear: acts('js::clear($*)'),
  length: number('$0.length'),
  clamps: test('$0.clamps'),
  isBuffer: test('$0.is_buffer'),
  /** Gives the index, if it is whole and below the length. */
  check: { ...stops('js::check($job, $*)', NUMBER), effect: 'checks' },
  load: reads('$0[$1]', NUMBER),
  /** The same with no check before it. Past the end it gives 0 or an empty array. */
  peek: reads('js::element_or_blank($*)', NUMBER),
  store: acts('js::store($*)'),
  /** The address of an element that need not exist. Tasks name their dependences by it. */
  marker: pure('js::marker($*)'),
  areApart: test('js::are_apart($*)'),
  areSame: test('js::are_same($*)'),
  areIdentical: test('js::are_identical($*)'),
  /** The words say how far down the arrays lie in those that hold them. */
  areApartBelow: reads('js::are_apart_below<$W, $W>($*)', BOOLEAN),
  isTree: reads('js::is_tree<$W>($0)', BOOLEAN),

  cell: acts('$0'),
  get: reads('*$0'),
  set: acts('*$0 = $1'),
  /** Given a place, an old value and a new one: stores the new unless the old is gone. */
  replace: acts('js::replace($*)', BOOLEAN),
  /** Atomically adds to a place, or subtracts from it. */
  update: acts('js::atomic_$W($*)'),
  /** A value that a `private` clause has made meaningless. */
  stale: reads('$0'),
} satisfies Record<string, Operation>;

const THREADS = {
  /** An `omp_get_` routine. */
  query: reads('$W()', NUMBER),
  random: acts('js::random()', NUMBER),
  newLocks: stops('js::$W($job, $*)'),
  setLock: stops('js::set_lock($job, $*)'),
  unsetLock: stops('js::unset_lock($job, $*)'),
  testLock: stops('js::test_lock($job, $*)', BOOLEAN),

  /** From a first value, a bound and a step, with a comparison as its word. */
  steps: acts('js::Steps($job, $0, js::$W, $1, $2)'),
  /** From a first value, a step and a count. */
  progression: acts('js::Steps($job, $*)'),
  trips: number('double($0.count)'),
  counterAt: number('$0.at($1)'),
  /**
   * From a count, a row's length, a chunk, the threads, and whether to split at all. Its words are
   * the schedule and the manner.
   */
  share: acts('js::Share($job, $*, js::$W, js::$W)'),
  teamSize: stops('js::team_size($job, $*)', NUMBER),
  /** One thread's copy of an array, if the second says that it needs one. Its word is the reducer. */
  partial: acts('js::partial<js::$W>(job, $*)'),
  merge: acts('js::merge<js::$W>(job, $*)'),
  /** The same for an array that is scratch space. */
  scratch: acts('js::scratch(job, $*)'),
  /** Copies the first array over the second. */
  copyBack: acts('js::copy_back(job, $*)'),
  checkpoint: stops('member.checkpoint($line)'),
  taskwait: acts('js::await_tasks()'),
  /** Waits for the tasks where the scope ends. */
  awaitTasks: acts('const js::AwaitTasks $id'),
  poll: stops('job.poll()'),
  /** Refuses a call that is too deep for the stack. */
  frame: stops('const js::Frame $id($job)'),
  /** Its words are the kind of failure, and the texts round its arguments. */
  throw: stops(''),
  /** Keeps its arguments from being dropped. */
  keep: acts(''),
  /** Stands for code that has an error. */
  invalid: acts(''),
};

/** The run-time checks of a loop. node_openmp_ts/watch.h says how they work. */
const CHECKS = {
  /** Whether no two iterations meet, from a table of the indices. */
  neverMeet: test('js::never_meet({$*})'),
  /** From the loop's number, whether it needs marks, whether it may give up, and its indices' inputs. */
  watch: acts('js::Watch($job, $0, $1, $2, {$3*})'),
  /** Its words are how the watch treats the array or the cell, and its name. */
  cover: acts('$0.cover($1, js::$W, $S)'),
  /** Whether the loop may run in parallel, given that it otherwise would. */
  startWatch: acts('$0.start($1, $2)', BOOLEAN),
  /** Whether the loop has been undone, and must run again on one thread. */
  endWatch: acts('$0.end($1)', BOOLEAN),
  marks: acts('$0.marks()', BOOLEAN),
  /** The same for whichever watch is running. */
  isMarking: reads('js::is_marking(job)', BOOLEAN),
  startIterations: acts('job.iteration = int64_t($0)'),
  nextIteration: acts('job.iteration++'),
  /** Ties a thread's copy to the array that is watched. */
  watchCopy: acts('const js::WatchedCopy $id(job, $*)'),
  mark: stops('js::mark($job, js::$W, $*)'),
  /** Has the loop undone, if it is being watched. */
  giveUp: stops('js::give_up(job)'),
  warn: acts('job.call->warn($S)'),

  // For a loop in place. The words say how far down the arrays lie in the one that is given.
  isCallers: reads('js::is_callers(js::erased($0), $W)', BOOLEAN),
  /** Unless the second holds, it is only noted as written. A second word says if through `.buffer`. */
  save: stops('job.call->undo->save($job, js::erased($0), $W, $W, $1)'),
  endSaving: stops('job.call->undo->end_saving($job)'),
  /** From here on JS could not run the loop again. */
  forgoRerun: acts('job.call->can_rerun = false'),
  noteTeam: acts('job.call->was_parallel = $0'),
  wasParallel: acts('job.call->was_parallel', BOOLEAN),
};

export const OPERATIONS = {
  ...ARITHMETIC,
  ...BIGINTS,
  ...MACHINE,
  ...MEMORY,
  ...THREADS,
  ...CHECKS,
};
export type OperationName = keyof typeof OPERATIONS;

export const operationOf = (op: string): Operation | undefined =>
  (OPERATIONS as Partial<Record<string, Operation>>)[op];
