import { FLOATS, type FloatArray, type Like, UINT32 } from '../support/arrays.js';
import { checkInteger } from '../support/check.js';
import { requireLength, requireSameType } from './array-rules.js';
import { type CallOptions, defineKernel } from './define.js';
import { entryFor, output } from './outputs.js';
import { array, choice, integer, optional } from './parameters.js';

/** In the order of `Metric` in binding/kernels/top_k.cc. */
const METRICS = ['dot', 'cosine', 'l2'] as const;

export interface TopKOptions extends CallOptions {
  /** The length of each row and each query. */
  dims: number;
  /** At most the number of rows. */
  k: number;
  /** `'dot'` by default. `'l2'` is the Euclidean distance, where less is better. */
  metric?: (typeof METRICS)[number];
}

/** `k` entries for each query in turn, best first. */
export interface Neighbours<T extends FloatArray> {
  indices: Uint32Array;
  scores: T;
}

/** The `k` rows of `matrix` that match each query best. Ties go to the lower index. */
export const topK = defineKernel({
  name: 'topK',
  parameters: [array('matrix', FLOATS), array('queries', FLOATS)],
  settings: [
    integer('dims', 1),
    integer('k', 0),
    optional(choice('metric', METRICS), 'dot' as const),
  ],
  result: '{ indices: Uint32Array; scores: typeof matrix }',
  plan([matrix, queries], [dims, k, metric]) {
    requireSameType('topK', queries, matrix);
    for (const rows of [matrix, queries])
      requireLength('topK', rows, Math.ceil(rows.length / dims) * dims, 'a multiple of dims');
    const rows = checkInteger('topK', 'the number of rows', matrix.length / dims, 0, 2 ** 32 - 1);
    const count = queries.length / dims;
    const length = count * checkInteger('topK', 'k', k, 0, rows);
    const [scores, indices] = [
      output('topK', undefined, matrix.type, length),
      output('topK', undefined, UINT32, length),
    ];
    return {
      entry: entryFor('topK', matrix.type),
      args: [matrix, queries, dims, k, METRICS.indexOf(metric), scores, indices],
      work: (matrix.bytes + 64 * rows) * Math.ceil(count / 4) + 1024 * length,
      finish: () => ({ indices: indices.array, scores: scores.array }),
    };
  },
}) as {
  <T extends FloatArray>(
    matrix: T,
    queries: Like<T>,
    settings: TopKOptions,
    options?: CallOptions,
  ): Promise<Neighbours<Like<T>>>;
  sync<T extends FloatArray>(
    matrix: T,
    queries: Like<T>,
    settings: TopKOptions,
    options?: CallOptions,
  ): Neighbours<Like<T>>;
};
