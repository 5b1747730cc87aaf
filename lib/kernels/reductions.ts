import { FLOATS, type FloatArray } from '../arrays.js';
import { requireAlike } from './array-rules.js';
import { type Kernel, defineKernel } from './define.js';
import { entryFor } from './outputs.js';
import { array } from './parameters.js';

/** A compensated sum in double precision. Its bits do not depend on threads or schedule. */
export const sum = defineKernel({
  name: 'sum',
  parameters: [array('x', FLOATS)],
  result: 'number',
  plan: ([x]) => ({ entry: entryFor('sum', x.type), args: [x], work: x.bytes }),
}) as Kernel<[x: FloatArray], number>;

/** The sum of `x[i] * y[i]`, added up as in `sum`. */
export const dot = defineKernel({
  name: 'dot',
  parameters: [array('x', FLOATS), array('y', FLOATS)],
  result: 'number',
  plan([x, y]) {
    requireAlike('dot', y, x);
    return { entry: entryFor('dot', x.type), args: [x, y], work: 2 * x.bytes };
  },
}) as Kernel<[x: FloatArray, y: FloatArray], number>;
