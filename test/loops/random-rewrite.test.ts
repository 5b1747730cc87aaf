// Random files through the rewriter. With every loop left in JS, they must do what they did.
import vm from 'node:vm';
import { expect, test } from 'vitest';
import { Coverage, dice } from '../programs/program';
import { generate } from '../programs/statements';
import { rewrite, translate } from '../support/built';
import { logOf } from '../support/rewritten';

const COUNT = Number(process.env.TEST_PROGRAMS ?? 60) * 3;
const TIMEOUT = 120_000 + 200 * COUNT;

function isValid(text) {
  try {
    return Boolean(new vm.Script(text));
  } catch {
    return false;
  }
}

/** Gives whether it was changed. */
async function expectSame(text) {
  const code = rewrite('a.js', text).changed?.code.toString();
  if (code === undefined) return false;
  const { log } = await logOf(text);
  for (const budget of [undefined, 1, 2])
    expect((await logOf(code, budget)).log, text).toEqual(log);
  expect(code.split(/[\n\u2028]/).length, text).toBe(text.split(/[\n\u2028]/).length);
  return true;
}

test(
  'statements of every kind',
  async () => {
    let changed = 0;
    const coverage = new Coverage();
    for (const seed of coverage.seeds(1, COUNT)) {
      const text = generate(seed, coverage);
      if (!isValid(text) || !(await expectSame(text))) continue;
      changed++;
      coverage.cover();
    }
    expect(coverage.missing).toEqual([]);
    expect(changed).toBeGreaterThan(COUNT / 2);
  },
  TIMEOUT,
);

test(
  'a damaged directive is reported, or is one that leaves the loop as it was',
  async () => {
    const { pick, random, several } = dice(5);
    const pieces = [
      ...'()\\,:+-"\'`#/*{}[]. \t0ans\0é',
      '𝒳',
      '${',
      '\n// ',
      '\\\n// ',
      '__proto__',
      'constructor',
      '1e999',
      ' for',
      '((((((',
      '=>',
      'a[',
      'n++',
    ];
    const outcomes = new Set();
    for (let i = 0; i < 2 * COUNT; i++) {
      let words = pick([
        'parallel for reduction(+:s) schedule(dynamic, n + 1) num_threads(2) if(n > a[0])',
        'parallel for simd collapse(1) default(none) shared(a, n) firstprivate(s) proc_bind(close)',
        'parallel for ordered lastprivate(s) schedule(monotonic: guided)',
      ]);
      several(3, () => {
        const at = Math.floor(random() * words.length);
        words =
          words.slice(0, at) +
          pick(['', pick(pieces), pick(pieces)]) +
          words.slice(at + pick([0, 0, 1, 9]));
      });
      const body = `let s = 0;\n// #pragma omp ${words}\nfor (let i = 0; i < n; i++) s += a[i]; return s;`;
      await expectSame(`function f(a, n) { ${body} } log(f([1, 2, 3], 3))`);
      try {
        translate('', 'k.omp.ts', `export function f(a: Float64Array, n: number) { ${body} }`);
        outcomes.add('result');
      } catch (error) {
        const isTold = error.code === 'ERR_OMP_COMPILE' && /k\.omp\.ts:\d/.test(error.message);
        outcomes.add(isTold ? 'refused' : `${words}: ${error.stack}`);
      }
    }
    expect([...outcomes].sort()).toEqual(['refused', 'result']);
  },
  TIMEOUT,
);
