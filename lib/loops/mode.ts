// What NODE_OPENMP_LOOPS asks for.
import { OpenMPError } from '../support/errors.js';

export type Mode = 'auto' | 'strict' | 'off';

/** Set by `node-openmp explain`: the folder in which each thread leaves its records. */
export const EXPLAIN_VARIABLE = 'NODE_OPENMP_EXPLAIN';

export function modeOfLoops(): Mode {
  const mode = process.env.NODE_OPENMP_LOOPS?.trim().toLowerCase() ?? '';
  if (/^(auto|strict|off|)$/.test(mode)) return (mode || 'auto') as Mode;
  throw new OpenMPError(
    'ERR_OMP_INVALID_ENV',
    `NODE_OPENMP_LOOPS must be auto, strict or off; got ${JSON.stringify(mode)}`,
  );
}
