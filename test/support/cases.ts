// Small kernels, compiled together and compared with the same text run by Node.
import * as omp from 'node-openmp';
import { expect } from 'vitest';
import { asOracle, asSource } from '../programs/program';
import { translate } from './built';
import { firstDifference } from './data';

const LENGTH = 12_000;
const PARAMETERS = 'x: Float64Array, y: Float64Array, k: Int32Array, n: number';

/** Whole numbers, so that the order of a sum cannot change it. `k` repeats its 23 values. */
export const usualArguments = () => [
  Float64Array.from({ length: LENGTH }, (_, i) => (i * 37 + (i >> 4)) % 101),
  new Float64Array(LENGTH),
  Int32Array.from({ length: LENGTH }, (_, i) => (i * 7) % 23),
  100,
];

export const EACH = 'for (let i = 0; i < x.length; i++)';
export const ROWS = 'for (let i = 0; i < n; i++)';
export const COLUMNS = 'for (let j = 0; j < n; j++)';

/** A kernel from its body. Helper functions may follow that, after a `§`; their names start with `$`. */
function textOf(body, name) {
  const [main, helpers = ''] = body.replace(/\$(?=\w)/g, `${name}_`).split('§');
  return `export function ${name}(${PARAMETERS}) { ${main}\n}\n${helpers}`;
}

export const translated = (body) =>
  translate('compile', 'k.omp.ts', asSource(textOf(body, 'f')), { verifies: true });

/** OpenMP 2.0 has no tasks. Without their directives, the same statements run in order. */
export const forThisRuntime = (text) =>
  omp.runtime().capabilities.tasks ? text : text.replace(/\/\/ #pragma omp task.*/g, '');

/** Gives a function that runs one of `bodies` on several teams, and returns its warnings. */
export async function compileCases(bodies) {
  const texts = bodies.map((body, i) => textOf(body, `f${i}`));
  const warnings = [];
  const kernels = await omp.compile(
    { source: forThisRuntime(asSource(texts.join('\n'))), language: 'ts' },
    { onWarning: (message) => warnings.push(message) },
  );
  return async (body, makeArguments = usualArguments) => {
    const name = `f${bodies.indexOf(body)}`;
    const outcomeOf = async (call, ...options) => {
      const args = makeArguments();
      const result = await call(...args, ...options);
      return [ArrayBuffer.isView(result) ? result : [result], ...args.filter(ArrayBuffer.isView)];
    };
    const expected = await outcomeOf(asOracle(textOf(body, name), name));
    const trace = new omp.Trace();
    warnings.length = 0;
    for (const options of [{ threads: 1 }, { threads: 3 }, { threads: 2 }, { threads: 2, trace }]) {
      const actual = await outcomeOf(kernels[name], options);
      expect(actual.map((array, i) => firstDifference(array, expected[i]))).toEqual(
        expected.map(() => null),
      );
    }
    const spans = trace.toJSON().traceEvents.filter(({ ph }) => ph === 'X');
    return {
      warnings: [...translated(body).warnings, ...warnings],
      threads: new Set(spans.map(({ tid }) => tid)).size,
    };
  };
}
