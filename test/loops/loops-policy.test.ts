// When a loop in place is compiled, and how it lives with the rest of a program.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CLI, output, run } from '../support/child';
import { scratchFolder, userProject } from '../support/files';

const LOOP = `function total(x, rounds = 1) {
  let sum = 0;
  // #pragma omp parallel for
  for (let i = 0; i < x.length; i++) for (let k = 0; k < rounds; k++) sum += (x[i] + k) % 7;
  return sum;
}`;

/** `body` travels as text. It prints what it returns, and the loops. */
function project(body, loop = LOOP) {
  return userProject({
    'app.js': `${loop}
      const omp = require('node-openmp');
      const repeatUntil = (test, step) => { while (!test()) step(); };
      Promise.resolve((${body})()).then((value) => console.log(JSON.stringify({ value, loops: omp.loops() })));`,
  });
}

async function launch(cwd, env = {}) {
  const result = await run([process.execPath, '--import', 'node-openmp/register', 'app.js'], {
    cwd,
    env,
  });
  return { ...result, ...(result.status === 0 && JSON.parse(result.stdout)) };
}

const STRICT = { NODE_OPENMP_LOOPS: 'strict' };

test('a stored version takes a for…of over, from the element that JS has come to', async () => {
  const loop = `function total(list) {
    let sum = 0;
    // #pragma omp parallel for
    for (const x of list) {
      if (x % 3 > 0) continue;
      sum += x;
    }
    return sum;
  }`;
  const body = `() => {
    let clock = 0;
    performance.now = () => (clock += 20);
    return total([...Array(300).keys()]); }`;
  const cwd = project(body, loop);
  await launch(cwd, STRICT);
  const { value, loops } = await launch(cwd);
  expect([value, loops[0].nativeEntries, loops[0].jsMs > 0]).toEqual([3 * 99 * 50, 1, true]);
});

test('with no compiler a loop runs as JS with one warning, or fails in strict mode', async () => {
  const cwd = project(`() => { const step = () => total(new Int16Array(100), 7000);
    repeatUntil(() => /no C/.test(omp.loops()[0]?.reason), step); return [step(), step()]; }`);
  const env = { NODE_OPENMP_CXX: 'none' };
  const { value, stderr } = await launch(cwd, env);
  expect(value).toEqual([2100000, 2100000]);
  expect(stderr.match(/app\.js:3: this loop runs as JS: no C\+\+ compiler/g)).toHaveLength(1);
  expect((await launch(cwd, { ...env, ...STRICT })).stderr).toContain('ERR_OMP_NO_COMPILER');
});

test('a version is kept between runs, and built again if it is damaged', async () => {
  const [cwd, cache] = [project('() => total([8, 9])'), scratchFolder()];
  const env = { ...STRICT, NODE_OPENMP_CACHE_DIR: cache };
  expect(await launch(cwd, env)).toMatchObject({ value: 3 });
  expect(await launch(cwd, { ...env, NODE_OPENMP_CXX: 'none' })).toMatchObject({ value: 3 });
  const library = fs.readdirSync(cache, { recursive: true }).find((name) => name.endsWith('.so'));
  fs.truncateSync(path.join(cache, library), 5000);
  expect(await launch(cwd, env)).toMatchObject({ value: 3 });
});

test('past the limit on versions, other types stay in JS', async () => {
  const loop = `function each(change, x) {
    // #pragma omp parallel for
    for (let i = 1; i < x.length; i++) x[i] = change(x[i - 1]);
    return x[2];
  }`;
  const cwd = project(
    `() => Array.from({ length: 10 }, (_, k) => each(eval('(x) => x + ' + k), new Int8Array(3)))`,
    loop,
  );
  const { value, loops } = await launch(cwd, { NODE_OPENMP_EXPLAIN: scratchFolder() });
  expect(value).toEqual([0, 2, 4, 6, 8, 10, 12, 14, 16, 18]);
  expect(loops[0].reason).toContain('more than 8 sets of types');
});

test('an awaited loop leaves the event loop free, and a plain one waits for no other job', async () => {
  const loop = `${LOOP}
    async function waitFor(flag) {
      // #pragma omp parallel for shared(flag) ompx_await
      for (let i = 0; i < 1; i++) for (let seen = 0; seen === 0; ) {
        // #pragma omp atomic read
        seen = flag[0];
      }
    }`;
  const body = `async () => {
    const flag = Int32Array.of(1);
    await waitFor(flag);
    flag[0] = 0;
    const waiting = waitFor(flag);
    await new Promise((resolve) => setTimeout(resolve, 20));
    const during = [omp.stats().queueDepth, total([8, 9])];
    flag[0] = 1;
    await waiting;
    return during; }`;
  expect(await launch(project(body, loop), STRICT)).toMatchObject({ value: [1, 3] });
});

test('a brief awaited loop waits for one that is running, so no update is lost', async () => {
  const loop = `let sum = 0;
    async function add(count, rounds) {
      // #pragma omp parallel for ompx_await
      for (let i = 0; i < count; i++) for (let k = 0; k < rounds; k++) sum += (i + k) % 7;
    }`;
  const body = `async () => {
    for (;;) {
      sum = 0;
      const long = add(1000, 7000);
      const isNative = omp.stats().queueDepth > 0;
      await Promise.all([long, add(1, 7)]);
      if (isNative) return sum;
    } }`;
  expect(await launch(project(body, loop))).toMatchObject({ value: 21 * 1000001 });
});

test('the mode can be off, and must be spelt right', async () => {
  const cwd = project('() => total([8, 9])');
  expect(await launch(cwd, { NODE_OPENMP_LOOPS: 'off' })).toMatchObject({ value: 3, loops: [] });
  expect((await launch(cwd, { NODE_OPENMP_LOOPS: 'fast' })).stderr).toContain(
    'must be auto, strict or off',
  );
});

test.each([
  ['// #pragma parallel for\nfor (;;) break;', 'write it as "// #pragma omp parallel for"'],
  ['// #pragma omp parallel for\nconst x = 1;', 'is not above a loop or a block'],
  ['// #pragma omp for\nfor (;;) break;', 'starts no threads'],
])('%j is a warning, and in strict mode an error', async (text, words) => {
  const cwd = project('() => 1', text);
  expect(await launch(cwd)).toMatchObject({ value: 1, stderr: expect.stringContaining(words) });
  expect(await launch(cwd, STRICT)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(words),
  });
});

test('explain runs a program, and prints each loop', async () => {
  const cwd = project('() => total([8, 9])');
  const explain = (...flags) =>
    output([process.execPath, CLI, 'explain', ...flags, '--', process.execPath, 'app.js'], {
      cwd,
      env: { NO_COLOR: '1' },
    });
  expect(await explain()).toMatch(
    /app\.js:3: runs in parallel \(1 entry, [\d.]+ ms in native code\)\n(.*\n)*.*line 4: inferred: sum is a sum/,
  );
  expect(JSON.parse(await explain('--json'))).toMatchObject({
    status: 0,
    loops: [{ line: 3, state: 'parallel' }],
  });
});
