// The `shape` and `axis` options, which make an array a matrix.
import { checkInteger, wrongType } from '../support/check.js';
import { typeError } from '../support/errors.js';
import { requireLength } from './array-rules.js';
import { type ArrayArgument, type Parameter, integer, optional } from './parameters.js';

export type Axis = 0 | 1;

export interface AxisOptions<Along extends Axis | undefined = Axis | undefined> {
  /** `[rows, columns]` of a row-major matrix. */
  shape?: readonly number[];
  /** 0 runs down each column, and 1 along each row. It needs `shape`. */
  axis?: Along;
}

type Shape = [rows: number, columns: number];

const shape: Parameter<Shape> = {
  name: 'shape',
  type: '[number, number]',
  check(where, value) {
    if (!Array.isArray(value) || value.length !== 2)
      throw wrongType(where, 'shape', '[rows, columns]', value);
    const size = (i: number): number =>
      checkInteger(where, `shape[${i}]`, value[i], 0, Number.MAX_SAFE_INTEGER);
    return [size(0), size(1)];
  },
};

export const AXIS_SETTINGS = [
  optional(shape, undefined),
  optional(integer('axis', 0, 1), undefined),
] as const;
export type AxisSettings = readonly [shape: Shape | undefined, axis: number | undefined];

/** The columns of a matrix, or its rows. */
export interface Lines {
  count: number;
  length: number;
  /** What `Lines` in binding/kernels/lines.h is made from. */
  args: [rows: number, columns: number, axis: number];
}

/** Undefined without an axis. */
export function linesOf(
  where: string,
  x: ArrayArgument,
  [sizes, axis]: AxisSettings,
): Lines | undefined {
  if (sizes === undefined) {
    if (axis === undefined) return undefined;
    throw wrongType(where, 'shape', '[rows, columns] when axis is given', sizes);
  }
  const [rows, columns] = sizes;
  requireLength(where, x, rows * columns, `shape [${rows}, ${columns}]`);
  if (axis === undefined) return undefined;
  const [count, length] = axis === 0 ? [columns, rows] : [rows, columns];
  return { count, length, args: [rows, columns, axis] };
}

/** For a call whose result is one value. */
export function refuseOut(where: string, out: unknown): void {
  if (out === undefined) return;
  const message = `${where}: the option "out" needs an axis, since the result is otherwise one value`;
  throw typeError('ERR_OMP_UNKNOWN_OPTION', message);
}
