import { createRequire } from 'node:module';
import path from 'node:path';
import { ROOT } from './child';
import { hostIsas } from './data';

/** A fresh copy of the package for each ISA path, as pairs for `describe.each`. */
export function packagesByIsa() {
  const require = createRequire(__filename);
  return hostIsas().map((isa) => {
    for (const file of Object.keys(require.cache)) {
      if (file.startsWith(path.join(ROOT, 'dist'))) delete require.cache[file];
    }
    process.env.NODE_OPENMP_ISA = isa;
    const omp = require(ROOT);
    omp.runtime();
    delete process.env.NODE_OPENMP_ISA;
    return [isa, omp];
  });
}

/** Call options under which a result must keep its bits. */
export function splits(omp) {
  const schedules = omp.runtime().capabilities.schedule ? ['dynamic', 'guided,3', 'static,1'] : [];
  return [
    { threads: 1 },
    { threads: 2 },
    { threads: 7 },
    ...schedules.map((schedule) => ({ threads: 3, schedule })),
  ];
}
