// Matrices are row-major.
import type { Scheduled } from '../runtime/settings/schedule.js';
import {
  type ArrayType,
  BIGINTS,
  FLOAT32,
  FLOATS,
  type FloatArray,
  INT32,
  type Like,
  UINT32,
  UINT64,
} from '../support/arrays.js';
import { checkInteger, wrongType } from '../support/check.js';
import { rangeError } from '../support/errors.js';
import { INT32_MAX } from '../support/limits.js';
import { viewAs } from './any-type.js';
import { requireLength, requireSameType } from './array-rules.js';
import { type OutOptions, defineKernel } from './define.js';
import { refuseOversize } from '../support/memory-budget.js';
import { entryFor, output } from './outputs.js';
import {
  type ArrayArgument,
  array,
  boolean,
  checkArray,
  integer,
  number,
  optional,
} from './parameters.js';
import { type ShapedBinaryKernel, type ShapedKernel, giving } from './shapes.js';

const LIKE_A = { result: 'typeof a', makesArray: true } as const;
const [M, N] = [integer('m', 0, INT32_MAX), integer('n', 0, INT32_MAX)];
/** A multiply and an add take about this share of the time to stream one element. */
const FMA_COST = 1 / 8;

export interface GemmSettings {
  /** The result is m × n, and k is the length of its sums. */
  m: number;
  n: number;
  k: number;
  /** 1 by default. */
  alpha?: number;
  /** 0 by default, and then `out` is not read. */
  beta?: number;
  /** `a` is stored k × m. */
  transposeA?: boolean;
  /** `b` is stored n × k. */
  transposeB?: boolean;
  /** How far apart the stored rows of `a`, `b` and the result start. */
  lda?: number;
  ldb?: number;
  ldc?: number;
}

/** With a stride of its own, the matrix may be a part of a larger one. Returns the stride. */
function checkMatrix(
  matrix: ArrayArgument,
  rows: number,
  columns: number,
  name: string,
  stride?: number,
): number {
  if (stride === undefined) {
    requireLength('gemm', matrix, rows * columns, `${rows} × ${columns}`);
    return columns;
  }
  checkInteger('gemm', name, stride, columns, INT32_MAX);
  const least = rows * columns === 0 ? 0 : (rows - 1) * stride + columns;
  if (matrix.length >= least) return stride;
  const message = `gemm: ${matrix.name} must have length at least ${least} (${rows} × ${columns} with ${name} ${stride}); got ${matrix.length}`;
  throw rangeError('ERR_OMP_LENGTH_MISMATCH', message);
}

/** `out = alpha · a · b + beta · out` */
export const gemm = defineKernel({
  name: 'gemm',
  parameters: [array('a', FLOATS), array('b', FLOATS)],
  settings: [
    M,
    N,
    integer('k', 0, INT32_MAX),
    optional(number('alpha'), 1),
    optional(number('beta'), 0),
    optional(boolean('transposeA'), false),
    optional(boolean('transposeB'), false),
    optional(integer('lda', 0), undefined),
    optional(integer('ldb', 0), undefined),
    optional(integer('ldc', 0), undefined),
  ],
  ...LIKE_A,
  plan([a, b], [m, n, k, alpha, beta, transposeA, transposeB, lda, ldb, ldc], given) {
    requireSameType('gemm', b, a);
    if (beta !== 0 && given === undefined)
      throw wrongType('gemm', 'out', 'given when beta is not 0', given);
    const strides = [
      transposeA ? checkMatrix(a, k, m, 'lda', lda) : checkMatrix(a, m, k, 'lda', lda),
      transposeB ? checkMatrix(b, n, k, 'ldb', ldb) : checkMatrix(b, k, n, 'ldb', ldb),
    ];
    const out =
      given === undefined
        ? output('gemm', given, a.type, m * (ldc ?? n), (ldc ?? n) !== n)
        : checkArray('gemm', 'out', given, [a.type], true);
    const args = [
      a,
      b,
      out,
      m,
      n,
      k,
      transposeA,
      transposeB,
      alpha,
      beta,
      ...strides,
      checkMatrix(out, m, n, 'ldc', ldc),
    ];
    return giving(
      out,
      entryFor('gemm', a.type),
      args,
      (FMA_COST * m * n * k + m * k + k * n + m * n) * a.type.bytes,
    );
  },
}) as ShapedBinaryKernel<GemmSettings>;

/** The m × n matrix `a` times the vector `x`. */
export const gemv = defineKernel({
  name: 'gemv',
  parameters: [array('a', FLOATS), array('x', FLOATS)],
  settings: [M, N],
  ...LIKE_A,
  plan([a, x], [m, n], given) {
    requireSameType('gemv', x, a);
    requireLength('gemv', a, m * n, 'm × n');
    requireLength('gemv', x, n, 'n');
    const out = output('gemv', given, a.type, m);
    return giving(out, entryFor('gemv', a.type), [a, x, out], a.bytes + 64 * m);
  },
}) as ShapedBinaryKernel<{ m: number; n: number }>;

/** From m × n to n × m. */
export const transpose = defineKernel({
  name: 'transpose',
  parameters: [array('a', FLOATS)],
  settings: [M, N],
  ...LIKE_A,
  plan([a], [m, n], given) {
    requireLength('transpose', a, m * n, 'm × n');
    const out = output('transpose', given, a.type, a.length);
    return giving(out, entryFor('transpose', a.type), [a, out, m, n], 32 * a.length);
  },
}) as ShapedKernel<{ m: number; n: number }>;

export interface Factors<T extends FloatArray> {
  /** U on and above the diagonal, and below it L, whose own diagonal is all ones. */
  lu: T;
  /** At step i, row i was swapped with row `pivots[i]`. */
  pivots: Int32Array;
}

/** Factors the n × n matrix `a`, with partial pivoting. `out` may be `a`. */
export const lu = defineKernel({
  name: 'lu',
  parameters: [array('a', FLOATS)],
  settings: [N],
  result: '{ lu: typeof a; pivots: Int32Array }',
  makesArray: true,
  aliasing: 'identical',
  plan([a], [n], given) {
    requireLength('lu', a, n * n, 'n × n');
    const [out, pivots] = [
      output('lu', given, a.type, a.length),
      output('lu', undefined, INT32, n),
    ];
    const finish = (): unknown => ({ lu: out.array, pivots: pivots.array });
    return {
      entry: entryFor('lu', a.type),
      args: [a, out, pivots],
      work: FMA_COST * n * a.bytes,
      finish,
    };
  },
}) as {
  <T extends FloatArray, S extends string = string>(
    a: T,
    settings: { n: number } & OutOptions<Like<T>> & Scheduled<S>,
    options?: OutOptions<Like<T>> & Scheduled<S>,
  ): Promise<Factors<Like<T>>>;
  sync<T extends FloatArray, S extends string = string>(
    a: T,
    settings: { n: number } & OutOptions<Like<T>> & Scheduled<S>,
    options?: OutOptions<Like<T>> & Scheduled<S>,
  ): Factors<Like<T>>;
};

function warnIfSingular(condition: number, type: ArrayType): void {
  if (condition * (type === FLOAT32 ? 2 ** -23 : Number.EPSILON) < 1) return;
  const message = `solve: the matrix is singular to working precision, so the result may have no correct digits (its condition number is about ${condition.toExponential(0)})`;
  process.emitWarning(message, { type: 'OpenMPWarning', code: 'ERR_OMP_SINGULAR' });
}

/**
 * The x with a · x = b, where `b` is a vector or an n-row matrix. Rejects if elimination leaves no
 * pivot, and otherwise warns if `a` is singular to working precision.
 */
export const solve = defineKernel({
  name: 'solve',
  parameters: [array('a', FLOATS), array('b', FLOATS)],
  settings: [N],
  ...LIKE_A,
  aliasing: 'identical',
  plan([a, b], [n], given) {
    requireSameType('solve', b, a);
    requireLength('solve', a, n * n, 'n × n');
    requireLength('solve', b, n * Math.max(1, Math.floor(b.length / (n || 1))), 'a multiple of n');
    refuseOversize('solve', a.bytes);
    const out = output('solve', given, a.type, b.length);
    return {
      entry: entryFor('solve', a.type),
      args: [a, b, out, n],
      work: FMA_COST * n * (a.bytes + 3 * b.bytes),
      finish(condition) {
        warnIfSingular(condition as number, a.type);
        return out.array;
      },
    };
  },
}) as ShapedBinaryKernel<{ n: number }>;

type Indices = Int32Array | Uint32Array | BigInt64Array | BigUint64Array;
const INDICES = [INT32, UINT32, ...BIGINTS];

function asUnsigned(indices: ArrayArgument): ArrayArgument {
  return viewAs(indices, indices.type.bytes === 4 ? UINT32 : UINT64);
}

/** A matrix in compressed sparse rows times the vector `x`. A bad index rejects. */
export const spmv = defineKernel({
  name: 'spmv',
  parameters: [
    array('rowPtr', INDICES),
    array('cols', INDICES),
    array('values', FLOATS),
    array('x', FLOATS),
  ],
  result: 'typeof x',
  makesArray: true,
  plan([rowPtr, cols, values, x], _, given) {
    if (cols.type.bytes !== rowPtr.type.bytes) requireSameType('spmv', cols, rowPtr);
    requireSameType('spmv', x, values);
    requireLength('spmv', values, cols.length, 'that of cols');
    requireLength('spmv', rowPtr, Math.max(1, rowPtr.length), 'one more than the rows');
    const out = output('spmv', given, x.type, rowPtr.length - 1);
    const args = [asUnsigned(rowPtr), asUnsigned(cols), values, x, out, given !== undefined];
    return giving(
      out,
      entryFor(`spmv${8 * cols.type.bytes}`, x.type),
      args,
      32 * (values.length + out.length),
    );
  },
}) as {
  <T extends FloatArray, S extends string = string>(
    rowPtr: Indices,
    cols: Indices,
    values: T,
    x: Like<T>,
    options?: OutOptions<Like<T>> & Scheduled<S>,
  ): Promise<Like<T>>;
  sync<T extends FloatArray, S extends string = string>(
    rowPtr: Indices,
    cols: Indices,
    values: T,
    x: Like<T>,
    options?: OutOptions<Like<T>> & Scheduled<S>,
  ): Like<T>;
};
