import { FLOATS } from '../support/arrays.js';
import { checkInteger, wrongType } from '../support/check.js';
import { INT32_MAX } from '../support/limits.js';
import { requireLength } from './array-rules.js';
import { defineKernel } from './define.js';
import { refuseOversize } from '../support/memory-budget.js';
import { entryFor, output } from './outputs.js';
import { type Parameter, array, integer, number } from './parameters.js';
import { type ShapedKernel, giving } from './shapes.js';

export interface HeatSettings {
  /** `[length]` or `[rows, columns]`. */
  shape: readonly number[];
  steps: number;
  /** The scheme is stable up to 1/2 in one dimension, and 1/4 in two. */
  alpha: number;
}

const shape: Parameter<number[]> = {
  name: 'shape',
  type: 'number[]',
  check(where, value) {
    if (!Array.isArray(value) || value.length < 1 || value.length > 2) {
      throw wrongType(where, 'shape', '[length] or [rows, columns]', value);
    }
    return Array.from(value.slice(0, 2), (size: unknown, i) =>
      checkInteger(where, `shape[${i}]`, size, 0, Number.MAX_SAFE_INTEGER),
    );
  },
};

/**
 * Diffuses `grid` with its border fixed. A step adds to each cell `alpha` times the sum of its
 * neighbours' differences from it. `out` may be `grid`.
 */
export const heat = defineKernel({
  name: 'heat',
  parameters: [array('grid', FLOATS)],
  settings: [shape, integer('steps', 0, INT32_MAX), number('alpha')],
  result: 'typeof grid',
  makesArray: true,
  aliasing: 'identical',
  plan([grid], [sizes, steps, alpha], given) {
    const [columns = 0, rows = 1] = sizes.toReversed();
    requireLength('heat', grid, rows * columns, `shape [${sizes.join(', ')}]`);
    refuseOversize('heat', (given === undefined ? 2 : 1) * grid.bytes);
    const out = output('heat', given, grid.type, grid.length);
    const args = [grid, out, rows, columns, steps, alpha];
    return giving(
      out,
      entryFor(`heat${sizes.length}`, grid.type),
      args,
      (grid.bytes + 256) * (2 + steps),
    );
  },
}) as ShapedKernel<HeatSettings>;
