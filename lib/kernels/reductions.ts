import type { Scheduled } from '../runtime/settings/schedule.js';
import {
  ALL_TYPES,
  type ArrayType,
  BIGINTS,
  type BigIntArray,
  type ElementOf,
  FLOAT64,
  FLOATS,
  INT32,
  INT64,
  type Like,
  type TypedArray,
} from '../support/arrays.js';
import { checkInteger } from '../support/check.js';
import { INT32_MAX } from '../support/limits.js';
import { anyTypePlan, givingAnyType } from './any-type.js';
import { requireLength } from './array-rules.js';
import {
  AXIS_SETTINGS,
  type Axis,
  type AxisOptions,
  type AxisSettings,
  linesOf,
  refuseOut,
} from './axes.js';
import { type OutOptions, type Plan, defineKernel } from './define.js';
import { entryFor, output } from './outputs.js';
import { type ArrayArgument, array, integer, optional } from './parameters.js';
import type { Reduced, Statistic } from './shapes.js';

/** In the order of `Statistic` in binding/kernels/axis.cc. */
const NAMES = ['sum', 'dot', 'mean', 'norm', 'variance', 'min', 'max', 'argmin', 'argmax'] as const;
type Name = (typeof NAMES)[number];

type Elements<T extends TypedArray> = T extends BigIntArray ? Like<T> : Float64Array;

/** Its results are bigints for 64-bit integers. */
interface ElementKernel {
  <T extends TypedArray, Along extends Axis | undefined = undefined, S extends string = string>(
    x: T,
    options?: AxisOptions<Along> & OutOptions<Elements<T>> & Scheduled<S>,
  ): Promise<Reduced<Along, ElementOf<T>, Elements<T>>>;
  sync<T extends TypedArray, Along extends Axis | undefined = undefined, S extends string = string>(
    x: T,
    options?: AxisOptions<Along> & OutOptions<Elements<T>> & Scheduled<S>,
  ): Reduced<Along, ElementOf<T>, Elements<T>>;
}

interface Operands {
  x: ArrayArgument;
  y?: ArrayArgument;
  ddof?: number;
  type?: ArrayType;
}

/** An array of `type` with a value for each line along the axis, or with no axis what `ofAll` gives. */
function reduce(
  name: Name,
  { x, y = x, ddof = 0, type = FLOAT64 }: Operands,
  settings: AxisSettings,
  given: unknown,
  ofAll: (x: ArrayArgument) => Plan,
): Plan {
  const lines = linesOf(name, x, settings);
  if (lines === undefined) {
    refuseOut(name, given);
    return ofAll(x);
  }
  if (type === INT32) checkInteger(name, 'the length along the axis', lines.length, 0, INT32_MAX);
  const out = output(name, given, type, lines.count);
  const args = [x, y, ...lines.args, NAMES.indexOf(name), ddof, out];
  return givingAnyType(out, 'reduceLines', args, 16 * x.length + 4 * out.bytes);
}

/** Floats of one type have forms of their own. The rest are read as doubles. */
function inDoubles(name: Name, x: ArrayArgument, args: unknown[], passes: number, y = x): Plan {
  return FLOATS.includes(x.type) && y.type === x.type
    ? { entry: entryFor(name, x.type), args, work: passes * x.bytes }
    : anyTypePlan(name, args, 8 * passes * x.length);
}

function reduction(
  name: Name,
  result: string,
  typeAlongLines: (type: ArrayType) => ArrayType,
  ofAll: (x: ArrayArgument) => Plan,
): unknown {
  return defineKernel({
    name,
    parameters: [array('x', ALL_TYPES)],
    settings: AXIS_SETTINGS,
    result,
    makesArray: true,
    plan: ([x], settings, out) =>
      reduce(name, { x, type: typeAlongLines(x.type) }, settings, out, ofAll),
  });
}

function statistic(name: 'mean' | 'norm'): Statistic {
  const ofAll = (x: ArrayArgument): Plan => inDoubles(name, x, [x], 1);
  return reduction(name, 'number | Float64Array', () => FLOAT64, ofAll) as Statistic;
}

function ofElements(name: Name, ofAll: (x: ArrayArgument) => Plan): ElementKernel {
  const typeFor = (type: ArrayType): ArrayType => (BIGINTS.includes(type) ? type : FLOAT64);
  return reduction(name, 'number | bigint | TypedArray', typeFor, ofAll) as ElementKernel;
}

function extremeIndex(name: 'argmin' | 'argmax'): Statistic<Int32Array> {
  const ofAll = (x: ArrayArgument): Plan => ({
    entry: entryFor('extremeIndex', x.type),
    args: [x, name === 'argmax'],
    work: x.bytes,
  });
  return reduction(name, 'number | Int32Array', () => INT32, ofAll) as Statistic<Int32Array>;
}

function extreme(name: 'min' | 'max'): ElementKernel {
  const ofNothing = (type: ArrayType): number | bigint => {
    if (!BIGINTS.includes(type)) return Math[name]();
    const least = type === INT64 ? -(2n ** 63n) : 0n;
    return name === 'max' ? least : least + 2n ** 64n - 1n;
  };
  return ofElements(name, (x) => ({
    entry: entryFor('extreme', x.type),
    args: [x, name === 'max'],
    work: x.bytes,
    finish: (value) => (x.length === 0 ? ofNothing(x.type) : value),
  }));
}

/**
 * Floats get a compensated sum in double precision, whose bits do not depend on threads or
 * schedule. Integers are summed exactly, and then rounded unless the result is a bigint.
 */
export const sum = ofElements('sum', (x) => {
  if (FLOATS.includes(x.type)) return inDoubles('sum', x, [x], 1);
  const finish = (words: unknown): number | bigint => {
    const total = new BigInt64Array(words as ArrayBuffer).reduceRight(
      (high, word) => (high << 32n) + word,
    );
    return BIGINTS.includes(x.type) ? total : Number(total);
  };
  return { entry: entryFor('sum', x.type), args: [x], work: 8 * x.length, finish };
});

/** The sum of `x[i] * y[i]`, added up as the floats of `sum` are. */
export const dot = defineKernel({
  name: 'dot',
  parameters: [array('x', ALL_TYPES), array('y', ALL_TYPES)],
  settings: AXIS_SETTINGS,
  result: 'number | Float64Array',
  makesArray: true,
  plan([x, y], settings, out) {
    requireLength('dot', y, x.length, 'that of x');
    return reduce('dot', { x, y }, settings, out, () => inDoubles('dot', x, [x, y], 2, y));
  },
}) as {
  <Along extends Axis | undefined = undefined, S extends string = string>(
    x: TypedArray,
    y: TypedArray,
    options?: AxisOptions<Along> & OutOptions<Float64Array> & Scheduled<S>,
  ): Promise<Reduced<Along, number, Float64Array>>;
  sync<Along extends Axis | undefined = undefined, S extends string = string>(
    x: TypedArray,
    y: TypedArray,
    options?: AxisOptions<Along> & OutOptions<Float64Array> & Scheduled<S>,
  ): Reduced<Along, number, Float64Array>;
};

/** As `Math.min`: NaN wins, -0 is below 0, and no elements give Infinity. */
export const min = extreme('min');
/** As `Math.max`. */
export const max = extreme('max');
/** The index of the first NaN, or else of the first least element. -1 for no elements. */
export const argmin = extremeIndex('argmin');
/** The index of the first NaN, or else of the first greatest element. -1 for no elements. */
export const argmax = extremeIndex('argmax');
export const mean = statistic('mean');
/** The Euclidean length, with no overflow or underflow on the way. */
export const norm = statistic('norm');

/** The squared deviations from the mean, over their count less `ddof`, which is 0 by default. */
export const variance = defineKernel({
  name: 'variance',
  parameters: [array('x', ALL_TYPES)],
  settings: [optional(integer('ddof', 0), 0), ...AXIS_SETTINGS],
  result: 'number | Float64Array',
  makesArray: true,
  plan: ([x], [ddof, ...settings], out) =>
    reduce('variance', { x, ddof }, settings, out, () => inDoubles('variance', x, [x, ddof], 2)),
}) as Statistic<Float64Array, { ddof?: number }>;
