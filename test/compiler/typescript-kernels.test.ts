// Compiled kernels against the same files run as plain JS.
import fs from 'node:fs';
import path from 'node:path';
import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import * as directives from '../fixtures/directives.omp';
import * as language from '../fixtures/language.omp';
import { translate } from '../support/built';
import { forThisRuntime } from '../support/cases';
import { CLI, ROOT, TSX, inChild, output } from '../support/child';
import { firstDifference, randomArray, worstError } from '../support/data';
import { coded } from '../support/errors';
import { fixture, scratchFolder, userProject } from '../support/files';
import '../support/quick-builds';

const warnings = [];
const compile = (file) => omp.compile(file, { onWarning: (message) => warnings.push(message) });
const { schedule: hasSchedules } = omp.runtime().capabilities;
const [DIRECTIVES, FAILURES] = ['directives.omp.ts', 'failures.omp.ts'].map((name) =>
  path.join(
    scratchFolder({ [name]: forThisRuntime(fs.readFileSync(fixture(name), 'utf8')) }),
    name,
  ),
);
const [serialKernels, parallelKernels, failing] = await Promise.all(
  [fixture('language.omp.ts'), DIRECTIVES, FAILURES].map(compile),
);

const EDGES = [
  0,
  -0,
  1,
  -1,
  2,
  3,
  0.5,
  -0.5,
  1.5,
  2.5,
  0.49999999999999994,
  -7.25,
  31,
  33,
  254.5,
  255.5,
  65537,
  2 ** 31,
  -(2 ** 31),
  2 ** 32 + 5,
  2 ** 53,
  -(2 ** 63),
  1e21,
  1e300,
  5e-324,
  NaN,
  Infinity,
  -Infinity,
];
const PAIRS = EDGES.flatMap((a) => EDGES.map((b) => [a, b]));
const listOf = (result) => (typeof result === 'number' ? [result] : result);

describe('the language', () => {
  test.each([
    'operators',
    'exactMath',
    'stores',
    'evaluationOrder',
    'control',
    'arrays',
    'template',
  ])('%s has the bits of JS', (name) => {
    for (const pair of PAIRS) {
      const args = pair.slice(0, language[name].length);
      expect([
        args,
        firstDifference(listOf(serialKernels[name].sync(...args)), listOf(language[name](...args))),
      ]).toEqual([args, null]);
    }
  });

  test('the other Math functions differ in their last bits at most', () => {
    for (const args of PAIRS) {
      const expected = language.roundedMath(...args);
      const close = serialKernels.roundedMath
        .sync(...args)
        .map((value, i) => (Math.abs(value / expected[i] - 1) < 1e-13 ? expected[i] : value));
      expect([args, firstDifference(close, expected)]).toEqual([args, null]);
    }
  });

  test('the text of an error stays text', async () => {
    const { message } = await serialKernels.template(0, 42).catch((error) => error);
    expect(message).toMatch(/\(language\.omp\.ts:\d+\)$/);
    expect(message).toContain('"); abort(); //\\ %s %n ??/ \n é');
  });

  test('arguments are checked against the types of the source', async () => {
    const typed = await omp.compile<typeof language>(fixture('language.omp.ts'));
    await expect(typed.control('1', 2)).rejects.toThrow('control: a must be a number; got "1"');
  });
});

describe('directives', () => {
  const names = Object.keys(directives).filter((name) => name !== 'shifted');
  test.each(names)('%s gives what serial JS does', async (name) => {
    for (const length of [0, 1, 3, 1009]) {
      const x = randomArray(Float64Array, length, 3).map((value) => Math.round(value * 100));
      for (const options of [
        { threads: 1 },
        { threads: 4 },
        { threads: 3, schedule: hasSchedules ? 'dynamic,5' : undefined },
      ]) {
        expect([
          length,
          firstDifference(
            listOf(await parallelKernels[name](x, options)),
            listOf(directives[name](x)),
          ),
        ]).toEqual([length, null]);
      }
    }
  });

  test.each([0, 1, -1, 5000])(
    'arguments that overlap at a distance of %d mean what they do in JS',
    async (distance) => {
      const [ours, theirs] = [1, 2].map(() => new Float64Array(20_000));
      const views = (x) => [x.subarray(1, 10_001), x.subarray(1 + distance, 10_001 + distance)];
      await parallelKernels.shifted(...views(ours), { threads: 4 });
      directives.shifted(...views(theirs));
      expect(firstDifference(ours, theirs)).toBeNull();
    },
  );

  test("a loop with no clause is static, or follows the call's schedule", async () => {
    const out = new Int32Array(11);
    const split = async (schedule) => (
      await failing.owners(out, { threads: 3, schedule }),
      out.join('')
    );
    expect(await split()).toBe('00001111222');
    if (hasSchedules)
      expect([await split('static,2'), await split('dynamic,11')]).toEqual([
        '00112200112',
        expect.stringMatching(/^(\d)\1+$/),
      ]);
  });

  test("a kernel's one parallel loop reports progress", async () => {
    const seen = [];
    await failing.misuse(2, 1, 3e7, { onProgress: (fraction) => seen.push(fraction) });
    expect(seen.filter((fraction) => fraction < 1).length).toBeGreaterThan(0);
  });

  test('none of these files draws a warning', () => {
    expect(warnings).toEqual([]);
  });
});

describe('failures', () => {
  test.each([
    [4, 'index 4 is out of range for length 4'],
    [-1, 'index -1 is out of range for length 4'],
    [1.5, 'index 1.5 is not an integer'],
    [NaN, 'index NaN is not an integer'],
    [1e300, 'index 1e+300 is out of range for length 4'],
  ])('index %d rejects with its file and line', async (index, problem) => {
    const indices = new Float64Array(1000).fill(index, 900, 901);
    const error = await failing
      .gather(new Float64Array(4), indices, { threads: 3 })
      .catch((error) => error);
    expect(error).toMatchObject({
      name: 'RangeError',
      code: 'ERR_OMP_OUT_OF_RANGE',
      message: `gather: ${problem} (failures.omp.ts:7)`,
    });
  });

  test.each([
    [11, 1],
    [6, 2],
    [2, -1],
    [2, 0.5],
    [3, 2 ** 62],
  ])(
    'a hoisted check catches %d steps of %d, and writes nothing outside',
    async (count, stride) => {
      const whole = new Float64Array(30);
      await expect(failing.strided(whole.subarray(10, 20), count, stride)).rejects.toThrow(
        RangeError,
      );
      expect(whole.fill(0, 10, 20).includes(1)).toBe(false);
    },
  );

  test('a failure among barriers and locks never deadlocks', async () => {
    const messages = await inChild(
      async (omp, file) => {
        const { amongBarriers } = await omp.compile(file);
        const lock = new omp.Lock();
        const messages = [];
        for (let stage = 0; stage <= 6; stage++) {
          const seen = new Set();
          for (let i = 0; i < 30; i++)
            seen.add(
              await amongBarriers(new Float64Array(8), lock, stage, { threads: 2 + (i % 4) }).then(
                () => 'ok',
                (error) => error.message.replace(/^\w+: | \(.*/g, ''),
              ),
            );
          messages.push([...seen].join());
        }
        return [...messages, lock.tryAcquire()];
      },
      { data: FAILURES },
    );
    expect(messages).toEqual([
      'index -1 is out of range for length 8',
      'index 99 is out of range for length 8',
      'round 0 of 2.1',
      'index 0.5 is not an integer',
      'in critical',
      'some threads reached this directive and others did not',
      'ok',
      true,
    ]);
  });

  test.each([{}, { OMP_STACKSIZE: '128K' }])('runaway recursion rejects under %j', async (env) => {
    const codes = await inChild(
      async (omp, file) => {
        const { recurse } = await omp.compile(file);
        return [
          await outcome(() => recurse(false, { threads: 2 })),
          await outcome(() => recurse(true, { threads: 2 })),
        ];
      },
      { data: FAILURES, env },
    );
    expect(codes).toEqual(Array(2).fill('ERR_OMP_OUT_OF_RANGE'));
  });

  test('an abort stops every kind of endless work', async () => {
    const codes = await inChild(
      async (omp, file) => {
        const { endless } = await omp.compile(file);
        const codes = [];
        for (let kind = 0; kind < 5; kind++)
          codes.push(await outcome(() => endless(kind, { signal: AbortSignal.timeout(50) })));
        return codes;
      },
      { data: FAILURES },
    );
    expect(codes).toEqual(Array(5).fill('ERR_OMP_ABORTED'));
  });

  test.each([
    [
      [1e6, 1, 4],
      'RangeError',
      'ERR_OMP_OUT_OF_RANGE',
      /num_threads must be an integer from 1 to 1024; got 1000000/,
    ],
    [[2, 0, 4], 'RangeError', 'ERR_OMP_OUT_OF_RANGE', /a step of 0 never/],
    [[2, 1, -1], 'RangeError', 'ERR_OMP_OUT_OF_RANGE', /invalid typed array length: -1/],
    [[2, 1, 1e14], 'OpenMPError', 'ERR_OMP_OUT_OF_MEMORY', /no memory/],
  ])('misuse(...%j) rejects', async (args, ...error) => {
    await expect(failing.misuse(...args)).rejects.toMatchObject(coded(...error));
  });
});

describe('the examples', () => {
  const positive = (length, seed) =>
    randomArray(Float64Array, length, seed).map((value) => 1.5 + value);
  test.each([
    ['roots', 'sumOfRoots', () => [100_001]],
    ['mandelbrot', 'mandelbrot', () => [new Uint8Array(60 * 41), 60, 41]],
    ['n-body', 'accelerations', () => [positive(4 * 101, 1), new Float64Array(3 * 101)]],
    [
      'black-scholes',
      'callPrices',
      () => [
        positive(999, 1),
        positive(999, 2),
        positive(999, 3),
        new Float64Array(999),
        0.02,
        0.3,
      ],
    ],
    [
      'blur',
      'blur',
      () => [randomArray(Float32Array, 37 * 20, 1), new Float32Array(37 * 20), 37, 20],
    ],
    ['k-means', 'moveCentres', () => [positive(3000, 1), positive(15, 2), new Float64Array(15), 3]],
  ])('%s', async (name, kernel, makeArguments) => {
    const file = path.join(ROOT, `examples/typescript/${name}.omp.ts`);
    const [ours, theirs] = [makeArguments(), makeArguments()];
    const answer = (result, args) => listOf(result ?? args.findLast(ArrayBuffer.isView));
    const expected = answer((await import(file))[kernel](...theirs), theirs);
    const scale = Math.max(...expected);
    expect(
      worstError(
        answer(await (await compile(file))[kernel](...ours, { threads: 3 }), ours),
        expected,
        scale,
      ),
    ).toBeLessThan(1e-12);
    expect(warnings).toEqual([]);
  });

  test('their driver runs, and writes the picture', async () => {
    const picture = path.join(scratchFolder(), 'set.pgm');
    await output([process.execPath, TSX, 'examples/typescript/main.mts', picture]);
    expect(fs.readFileSync(picture, 'latin1')).toMatch(/^P5 900 720 255\n.{648000}$/s);
  });
});

describe('the toolchain', () => {
  const roots = path.join(ROOT, 'examples/typescript/roots.omp.ts');

  test('a warm start does not load the parser, and repeats the warnings', async () => {
    const source =
      'export function f(h: Int32Array) {\n// #pragma omp simd\nfor (let i = 0; i < 99; i++) h[h[i]]++; }';
    const env = { NODE_OPENMP_CACHE_DIR: scratchFolder() };
    const start = () =>
      inChild(
        async (omp, source) => {
          const warnings = [];
          await omp.compile(
            { source, language: 'ts' },
            { onWarning: (message) => warnings.push(message) },
          );
          return [
            warnings.length,
            Object.keys(require.cache).some((file) => file.includes('@babel')),
          ];
        },
        { data: source, env },
      );
    expect([await start(), await start()]).toEqual([
      [1, true],
      [1, false],
    ]);
  });

  test('build writes a module, and --emit-cpp shows real directives', async () => {
    const cwd = userProject();
    expect(await output([process.execPath, CLI, 'build', roots, '--emit-cpp'])).toMatch(
      hasSchedules
        ? /#pragma omp parallel .*#pragma omp for .*#pragma omp simd reduction\(\+ : total/s
        : /#pragma omp parallel .*#pragma omp for /s,
    );
    await output([process.execPath, CLI, 'build', roots, '--out', '.', '--emit-cpp'], { cwd });
    expect(fs.readFileSync(`${cwd}/roots.d.ts`, 'utf8')).toContain(
      'Kernel<[count: number], number>',
    );
    expect(fs.readFileSync(`${cwd}/roots.cc`, 'utf8')).toContain('#pragma omp');
    expect(
      await output([process.execPath, '-p', 'require("./roots.js").sumOfRoots.sync(2)'], {
        cwd,
        env: { PATH: '', NO_COLOR: '1' },
      }),
    ).toBe('1\n');
  });
});

test('reductions into integer arrays keep the truncating and clamping of each store', async () => {
  const cases = [
    [Int32Array, '*', 'a[0] /= 2', true],
    [Int32Array, '*', 'a[0] = a[0] * 0.9', true],
    [Int32Array, '+', 'a[0] -= 0.5', true],
    [Int32Array, '+', 'a[0] -= n / 20', true],
    [Uint8ClampedArray, '+', 'a[0] -= 1', true],
    [Uint8ClampedArray, '+', 'a[0] += i - 7', true],
    [Uint8ClampedArray, '+', 'a[0] += 30', false],
    [Int32Array, '+', 'a[0] -= 3 * i + Math.floor(n / 3)', false],
    [Uint8Array, '+', 'a[0]--', false],
  ];
  const loop = (update) => `for (let i = 0; i < n; i++) ${update};`;
  const source = cases.map(
    ([Type, reducer, update], i) =>
      `export function f${i}(a: ${Type.name}, n: number) {\n// #pragma omp parallel for reduction(${reducer}: a)\n${loop(update)} }`,
  );
  const heard = [];
  const kernels = await omp.compile(
    { source: source.join('\n'), language: 'ts' },
    { onWarning: (message) => heard.push(message) },
  );
  for (const [i, [Type, , update, isSerial]] of cases.entries()) {
    const [actual, expected] = [Type.of(200), Type.of(200)];
    await kernels[`f${i}`](actual, 6, { threads: 3 });
    new Function('a', 'n', loop(update))(expected, 6);
    expect(actual, update).toEqual(expected);
    expect(
      heard.some((message) => message.includes(`.ts:${3 * i + 3}:`)),
      update,
    ).toBe(isSerial);
  }
});

describe('a branchy reduction', () => {
  const types = [Int32Array, Uint8Array, Float32Array];
  const loop = `for (let i = 0; i < a.length; i++) {
    if (a[i] < 20) continue;
    if (a[i] > 70) s += 2; else s += a[i]; } return s;`;
  const source = types.flatMap(({ name }) =>
    ['', 'simd'].map(
      (word) => `export function ${word}Over${name}(a: ${name}): number { let s = 0;
    // #pragma omp parallel for ${word} reduction(+: s)\n${loop} }`,
    ),
  );

  test.each(types)('over %o has the sum of JS', async (Type) => {
    const kernels = await omp.compile({ source: source.join('\n'), language: 'ts' });
    const a = Type.from({ length: 1000 }, (_, i) => (i * 37) % 101);
    const expected = new Function('a', `let s = 0; ${loop}`)(a);
    for (const word of ['', 'simd'])
      expect(await kernels[`${word}Over${Type.name}`](a)).toBe(expected);
  });
});

test('a large file is built in parts, and keeps its kernels in order', async () => {
  const text = fs.readFileSync(fixture('directives.omp.ts'), 'utf8');
  const { code } = translate('compile', 'k.ts', text, { files: 3 });
  const entries = code.map((part) =>
    [...part.matchAll(/js::Kernel \w+\("(\w+)/g)].map(([, name]) => name),
  );
  const names = [...text.matchAll(/^export function (\w+)/gm)].map(([, name]) => name);
  expect([entries.length, entries.flat()]).toEqual([3, names]);
  expect(Object.keys(parallelKernels).sort()).toEqual(names.sort());
});
