// Kernels in the whole language, compared with the same text run by Node.
import { transformSync } from 'esbuild';
import * as omp from 'node-openmp';
import { expect } from 'vitest';
import { asSource } from '../programs/program';
import { translate } from './built';

/** The exports of TypeScript source, as Node runs it. */
export function inNode(source) {
  const module = { exports: {} };
  new Function('module', transformSync(source, { loader: 'ts', format: 'cjs' }).code)(module);
  return module.exports;
}

/** Its result, its arguments afterwards, and which of those the result is. */
export async function outcomeOf(call, args, ...options) {
  const result = await call(...args, ...options);
  return { result, args, same: args.indexOf(result) };
}

/**
 * Each case is the parameters and the body of a function. Declarations may follow after a `§`, and
 * their names start with `$`. Gives a function that runs one on several teams.
 */
export async function compileLanguage(cases) {
  const sources = new Map(
    Object.entries(cases).map(([title, text], i) => {
      const [main, rest = ''] = text.replace(/\$(?=\w)/g, `f${i}_`).split('§');
      return [title, { name: `f${i}`, source: asSource(`export function f${i}${main}\n${rest}`) }];
    }),
  );
  const source = Array.from(sources.values(), (one) => one.source).join('\n');
  const warnings = [];
  const kernels = await omp.compile(
    { source, language: 'ts' },
    { onWarning: (message) => warnings.push(message) },
  );
  return async (title, makeArguments) => {
    const { name, source: own } = sources.get(title);
    const translation = translate('compile', 'k.ts', own, { verifies: true });
    const expected = await outcomeOf(inNode(own)[name], makeArguments());
    const trace = new omp.Trace();
    warnings.length = 0;
    for (const options of [{ threads: 1 }, { threads: 3 }, { threads: 2, trace }])
      expect(await outcomeOf(kernels[name], makeArguments(), options)).toStrictEqual(expected);
    const spans = trace.toJSON().traceEvents.filter(({ ph }) => ph === 'X');
    return {
      warnings: [...translation.warnings, ...warnings],
      threads: new Set(spans.map(({ tid }) => tid)).size,
    };
  };
}
