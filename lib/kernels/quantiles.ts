import type { Scheduled } from '../runtime/settings/schedule.js';
import {
  ALL_TYPES,
  FLOAT64,
  type FloatArray,
  type TypedArray,
  arrayTypeOf,
  lengthOf,
} from '../support/arrays.js';
import { checkNumber, wrongType, wrongValue } from '../support/check.js';
import { anyTypePlan, asArray } from './any-type.js';
import {
  AXIS_SETTINGS,
  type Axis,
  type AxisOptions,
  type AxisSettings,
  linesOf,
  refuseOut,
} from './axes.js';
import { type OutOptions, type Plan, defineKernel } from './define.js';
import { refuseOversize } from '../support/memory-budget.js';
import { output } from './outputs.js';
import { type ArrayArgument, type Parameter, array } from './parameters.js';
import type { Statistic } from './shapes.js';

type Shares = number | readonly number[] | FloatArray;
type Quantiles<Q, Along> = Q extends number
  ? Along extends Axis
    ? Float64Array
    : number
  : Float64Array;
type QuantileOptions<Along extends Axis | undefined> = AxisOptions<Along> &
  OutOptions<Float64Array>;

function checkShare(where: string, name: string, value: unknown): number {
  const share = checkNumber(where, name, value);
  if (share >= 0 && share <= 1) return share;
  throw wrongValue(where, name, 'from 0 to 1', value, 'ERR_OMP_OUT_OF_RANGE');
}

const shares: Parameter<number | number[]> = {
  name: 'q',
  type: 'number | number[]',
  check(where, value) {
    if (typeof value === 'number') return checkShare(where, 'q', value);
    if (!Array.isArray(value) && arrayTypeOf(value) === undefined)
      throw wrongType(where, 'q', 'a number or a list of numbers', value);
    const list = value as unknown[];
    const length = Array.isArray(value) ? list.length : lengthOf(value);
    const checked = [];
    for (let i = 0; i < length; i++) checked.push(checkShare(where, `q[${i}]`, list[i]));
    return checked;
  },
};

function plan(
  where: string,
  x: ArrayArgument,
  q: number | number[],
  settings: AxisSettings,
  given: unknown,
): Plan {
  const lines = linesOf(where, x, settings);
  const isOne = typeof q === 'number' && lines === undefined;
  if (isOne) refuseOut(where, given);
  const qs = asArray('q', [q].flat());
  // As kMostPasses in binding/kernels/quantile.cc, past which a copy is sorted.
  if (qs.length > 16) refuseOversize(where, 16 * (lines?.length ?? x.length));
  const out = output(where, given, FLOAT64, qs.length * (lines?.count ?? 1));
  const args = [x, ...(lines?.args ?? [1, x.length, 1]), qs, out];
  const work = 64 * x.length * Math.min(qs.length, 8) + 8 * out.bytes;
  return anyTypePlan('quantile', args, work, () => (isOne ? out.array[0] : out.array));
}

/**
 * By NumPy's default, linear rule. NaN if `x` is empty or holds one. A list of `q` gives an array,
 * and with `axis` each `q` in turn gets one value a column or a row.
 */
export const quantile = defineKernel({
  name: 'quantile',
  parameters: [array('x', ALL_TYPES), shares],
  settings: AXIS_SETTINGS,
  result: 'number | Float64Array',
  makesArray: true,
  plan: ([x, q], settings, out) => plan('quantile', x, q, settings, out),
}) as {
  <Q extends Shares, Along extends Axis | undefined = undefined, S extends string = string>(
    x: TypedArray,
    q: Q,
    options?: QuantileOptions<Along> & Scheduled<S>,
  ): Promise<Quantiles<Q, Along>>;
  sync<Q extends Shares, Along extends Axis | undefined = undefined, S extends string = string>(
    x: TypedArray,
    q: Q,
    options?: QuantileOptions<Along> & Scheduled<S>,
  ): Quantiles<Q, Along>;
};

/** `quantile(x, 0.5)` */
export const median = defineKernel({
  name: 'median',
  parameters: [array('x', ALL_TYPES)],
  settings: AXIS_SETTINGS,
  result: 'number | Float64Array',
  makesArray: true,
  plan: ([x], settings, out) => plan('median', x, 0.5, settings, out),
}) as Statistic;
