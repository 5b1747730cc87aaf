// The IR, the passes' effect on it, and `node-openmp explain`.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import '../support/quick-builds';
import { Diagnostics } from '../../lib/compiler/diagnostics';
import { constant } from '../../lib/compiler/ir/nodes';
import { verify } from '../../lib/compiler/ir/verify';
import { nodesIn } from '../../lib/compiler/ir/walk';
import { lowerModule } from '../../lib/compiler/lower/module';
import { translate } from '../../lib/compiler/pipeline';
import { CLI, output, run } from '../support/child';
import { fixture, scratchFolder } from '../support/files';

const kernel = (body) =>
  `export function f(a: Float64Array, k: Int32Array, n: number): void {\n${body}\n}`;

function irAfter(pass, body) {
  const texts = new Map();
  translate('compile', 'k.ts', kernel(body), {
    verifies: true,
    onPass: (name, text) => texts.set(name, text),
  });
  return texts.get(pass);
}

test.each(['language', 'directives', 'failures'])(
  'the IR of %s.omp.ts is sound after every pass',
  (name) => {
    const passes = [];
    const text = fs.readFileSync(fixture(`${name}.omp.ts`), 'utf8');
    translate('compile', name, text, { verifies: true, onPass: (pass) => passes.push(pass) });
    expect(passes).toEqual(expect.arrayContaining(['lower', 'share', 'integers', 'placePolls']));
  },
);

describe('the verifier', () => {
  const find = (module, op) => nodesIn(module.functions).find((node) => node.op === op);
  test.each([
    [
      'a value is in scope',
      (module) => (find(module, 'add').args[0] = find(module, 'add').results[0]),
    ],
    ['arguments have their types', (module) => (find(module, 'add').args[1] = constant(true))],
    [
      'a value has one owner',
      (module) => (find(module, 'add').results = find(module, 'less').results),
    ],
    ['a body ends once', (module) => find(module, 'loop').bodies[0].pop()],
    [
      'a jump goes outwards',
      (module) => (module.functions[0].bodies[0].at(-1).target = find(module, 'loop')),
    ],
  ])('holds that %s', (rule, spoil) => {
    const module = lowerModule(
      new Diagnostics('compile'),
      'k.ts',
      kernel('for (let i = 0; i < n; i++) a[i] = 1;'),
    );
    module.top = undefined;
    verify(module);
    spoil(module);
    expect(() => verify(module)).toThrow(rule);
  });
});

describe('the passes', () => {
  /** The last loop of the fast version, which is the one that usually runs. */
  const hotLoop = (body) =>
    irAfter('placePolls', body)
      .split(/^ *otherwise$/m)[0]
      .split(/^ *loop\d+:/m)
      .at(-1);

  test('leave no check and no poll in a counted loop', () => {
    expect(hotLoop('for (let i = 1; i < n; i++) a[2 * i] = a[i - 1];')).toMatch(
      /^(?!.*(check|poll)).*store/s,
    );
  });

  test('keep the check of an index that comes from data', () => {
    expect(hotLoop('for (let i = 0; i < n; i++) a[k[i]] = 1;')).toMatch(/check/);
  });

  test.each([
    'for (let i = 0; i < k.length; i++) k[i] = Math.floor(i / n) + (i % n);',
    'for (let i = 0; i < k.length; i++) k[i] = (k[i] * 31 + i) % 1000003;',
  ])('find that %s needs no double', (body) => {
    expect(hotLoop(body)).toMatch(/^(?!.*: number).*remainder/s);
  });
});

describe('explain', () => {
  const source = kernel(`  let s = 0;
  // #pragma omp parallel for
  for (let i = 0; i < n; i++) {
    const half = a[i] / 2;
    s += half;
    k[k[i]] = i; // \x1b[2J
  }
  a[0] = s;`);
  const file = path.join(scratchFolder({ 'k.omp.ts': source }), 'k.omp.ts');
  const explain = (...args) =>
    output([process.execPath, CLI, 'explain', file, ...args], { env: { NO_COLOR: '1' } });

  test('shows each verdict under its line', async () => {
    const text = await explain();
    expect(text).toMatch(/s \+= half;\n +\| +└ inferred: s is a sum/);
    expect(text).toMatch(/k\[k\[i\]\] = i;.*\n +\| +└ checked: k is watched .* in every call/);
    expect(text).not.toContain('\x1b');
  });

  test('--json gives them by region', async () => {
    const [region] = JSON.parse(await explain('--json')).regions;
    expect(region).toMatchObject({ line: 3, directive: 'parallel for', state: 'checked' });
    expect(region.findings).toMatchObject([
      { name: 's', verdict: 'double' },
      { line: 5, name: 'half', verdict: 'double', text: 'may have a fraction' },
      { line: 6, name: 's', verdict: 'inferred' },
      { line: 7, name: 'k', verdict: 'checked' },
    ]);
  });

  test('--ir shows the IR after each pass', async () => {
    expect(await explain('--ir')).toMatch(
      /^== lower\nfunction f \(%a: Float64Array.*== checkNesting: no change.*== integers\n.*int64/s,
    );
  });

  test.each([
    [
      'k.omp.ts',
      kernel('// #pragma omp parallel for\nfor (let i = 1; i < n; i++) a[i] = a[i - 1];'),
      1,
      /iterations depend/,
    ],
    ['k.cc', '', 2, /only TypeScript/],
  ])('refuses %s', async (name, text, status, message) => {
    const cwd = scratchFolder({ [name]: text });
    expect(await run([process.execPath, CLI, 'explain', name], { cwd })).toMatchObject({
      status,
      stderr: expect.stringMatching(message),
    });
  });

  test.each([
    [['--trace', 'pictures', 'taken'], 2, /--trace needs a program/],
    [['--trace', 'taken/pictures', '--', process.execPath, '-e', '0'], 1, /taken/],
  ])('refuses %j', async (args, status, message) => {
    const cwd = scratchFolder({ taken: '' });
    expect(await run([process.execPath, CLI, 'explain', ...args], { cwd })).toMatchObject({
      status,
      stderr: expect.stringMatching(message),
    });
    expect(fs.readdirSync(cwd)).toEqual(['taken']);
  });
});
