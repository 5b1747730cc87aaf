// What `auto` mode decides, what it loads for that, and what one run leaves for the next.
import fs from 'node:fs';
import path from 'node:path';
import * as omp from 'node-openmp';
import { describe, expect, test, vi } from 'vitest';
import { Pace } from '../../lib/loops/auto/pace';
import { run } from '../support/child';
import { COMPILERS, scratchFolder, userProject, writeFiles } from '../support/files';
import '../support/quick-builds';

/**
 * The program's clock moves only by `step` at each reading, so each stretch of JS seems that long, and
 * no decision depends on the machine's speed.
 */
const app = (main, body = 'sum += weigh(list[i])') => `
  const { weigh, values } = require('./given.js');
  const loop = () => Object.values(globalThis.$nodeOpenmpLoops.byKey)[0].report;
  let [clock, step] = [0, 100];
  performance.now = () => (clock += step);
  function total(list) {
    let sum = 0;
    // #pragma omp parallel for
    for (let i = 0; i < list.length; i++) ${body};
    return sum;
  }
  const until = (isDone, list = values) => {
    for (;;) {
      const sum = total(list);
      if (isDone(loop())) return sum;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    }
  };
  const value = (${main})();
  const loaded = Object.keys(require.cache).flatMap((file) => /(rewrite|pipeline|\\.node$)/.exec(file)?.[1] ?? []);
  const hasCountdown = String(total).includes('left - 1');
  console.log(JSON.stringify({ value, loop: loop(), loaded: [...new Set(loaded)], hasCountdown }));`;

const given = (values, weigh = '(x) => x * scale') =>
  `let scale = 2; exports.weigh = ${weigh}; exports.values = ${values};`;

function project(main, values = '[1, 2, 3]', weigh) {
  const cwd = userProject({ 'app.js': app(main), 'given.js': given(values, weigh) });
  const cache = scratchFolder();
  const files = (pattern) =>
    fs
      .readdirSync(cache, { recursive: true })
      .filter((name) => pattern.test(name))
      .map((name) => path.join(cache, name));
  async function launch(env) {
    const result = await run([process.execPath, '--import', 'node-openmp/register', 'app.js'], {
      cwd,
      env: { NODE_OPENMP_CACHE_DIR: cache, ...env },
    });
    expect(result.status, result.stderr).toBe(0);
    return { ...JSON.parse(result.stdout), warnings: result.stderr.match(/Warning: .*/g) ?? [] };
  }
  const settle = () => vi.waitUntil(() => files(/\.request$/).length === 0, 100_000);
  return { cwd, cache, files, launch, settle };
}

const UNTIL_NATIVE = '() => until(({ nativeEntries }) => nativeEntries > 0)';
const UNTIL_REFUSED = '() => until(({ reason }) => !/brief|being compiled/.test(reason))';

test('a brief loop compiles nothing, says nothing, and then needs no parser or countdown', async () => {
  const { files, launch } = project(
    '() => ((step = 0.001), Array.from({ length: 20000 }, () => total(values)).length)',
  );
  const loop = {
    line: 8,
    state: 'javascript',
    entries: 20000,
    reason: expect.stringContaining('brief'),
  };
  expect(await launch()).toMatchObject({
    loop,
    warnings: [],
    loaded: ['rewrite'],
    hasCountdown: true,
  });
  expect(await launch()).toMatchObject({ loop, warnings: [], loaded: [], hasCountdown: false });
  expect(files(/loop-|request/)).toEqual([]);
});

test('a thread that never yields gets its loop from one build elsewhere, which others share', async () => {
  const { cwd, launch } = project(
    UNTIL_NATIVE,
    '[1, 2, 3].map((x) => new (exports.Point ??= class { constructor(x) { this.x = x } get twice() { return 2 * this.x } })(x))',
    '(point) => point.twice * scale',
  );
  writeFiles(cwd, {
    cxx: `#!/bin/sh\ncase "$*" in *-shared*) echo >> ${cwd}/builds;; esac\nexec ${COMPILERS[omp.runtime().name]} "$@"`,
  });
  fs.chmodSync(`${cwd}/cxx`, 0o755);
  for (const result of await Promise.all(
    [1, 2, 3].map(() => launch({ NODE_OPENMP_CXX: `${cwd}/cxx` })),
  )) {
    expect(result).toMatchObject({ value: 24, loop: { state: 'parallel' }, warnings: [] });
    expect(result.loaded).not.toContain('pipeline');
  }
  expect(fs.readFileSync(`${cwd}/builds`, 'utf8')).toBe('\n');
});

test("a short script's time adds up, and a version takes over in the middle of an entry", async () => {
  const { files, launch, settle } = project(
    '() => ((step = 9), total(values))',
    '[...Array(9).keys()]',
  );
  let runs = 0;
  for (; files(/\.so$/).length === 0; runs++) {
    expect(await launch()).toMatchObject({ value: 72, loop: { nativeEntries: 0 } });
    await settle();
  }
  expect(runs).toBeGreaterThan(1);
  expect(await launch()).toMatchObject({ value: 72, loop: { nativeEntries: 1, jsMs: 0 } });
  for (const file of files(/records./)) fs.rmSync(file);
  const { value, loop } = await launch();
  expect([value, loop.nativeEntries, loop.jsMs > 0]).toEqual([72, 1, true]);
});

test('a refusal is remembered, until the types change or its record is damaged', async () => {
  const { cwd, files, launch } = project(UNTIL_REFUSED, '[1, 2]', '(x) => x * /a/.lastIndex');
  const refused = { warnings: [expect.stringContaining('reg exp literal')] };
  expect(await launch()).toMatchObject(refused);
  await launch();
  const known = { ...refused, loop: { entries: 1 }, loaded: [], hasCountdown: false };
  expect(await launch()).toMatchObject(known);

  for (const file of files(/records./))
    fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replace(/literal|sum|true|false/g, '1'));
  expect(await launch()).toMatchObject({ ...refused, loaded: ['rewrite'] });

  writeFiles(cwd, { 'given.js': given('[1, 2]') });
  expect(await launch()).toMatchObject({ value: 6, loop: { state: 'parallel' }, warnings: [] });
});

test('a type that the sample misses is found', async () => {
  const values = 'Array.from({ length: 999 }, (_, i) => (i === 100 ? null : 1))';
  const { launch } = project(UNTIL_NATIVE, values);
  expect(await launch()).toMatchObject({ value: 1996, warnings: [] });
});

test('a builder that is killed is noticed, and so is a compiler that is then installed', async () => {
  const { cwd, launch } = project(UNTIL_REFUSED);
  const env = { NODE_OPENMP_CXX: `${cwd}/cxx` };
  expect((await launch(env)).warnings).toEqual([expect.stringContaining('no C++ compiler')]);
  fs.writeFileSync(`${cwd}/cxx`, '#!/bin/sh\nkill -9 $PPID', { mode: 0o755 });
  expect((await launch(env)).warnings).toEqual([expect.stringContaining('killed twice')]);
});

describe('the choice between JS and native code', () => {
  const next = (pace) => new Pace(JSON.parse(JSON.stringify(pace.rates)));
  function afterRuns(jsMs, ...nativeMs) {
    const first = new Pace();
    first.ranInJs(10, 10, jsMs);
    return nativeMs.reduce((last, ms) => {
      const pace = next(last);
      pace.ranNatively(10, ms);
      return pace;
    }, first);
  }

  test('a program that enters once needs one trial', () => {
    expect([500, 950].map((ms) => next(afterRuns(1000, ms)))).toMatchObject([
      { isKnown: true, favoursNative: true },
      { isKnown: true, favoursNative: false },
    ]);
  });

  test('more work in each iteration is no loss for native code, and gives a loser another try', () => {
    expect(next(afterRuns(1000, 500, 5000)).favoursNative).toBe(true);
    const loser = next(afterRuns(1000, 2000));
    loser.ranInJs(10, 10, 9000);
    expect(next(loser).isKnown).toBe(false);
  });

  test('a trial in a new process is reckoned with what loading costs', () => {
    const pace = afterRuns(1, 100);
    pace.ranNatively(10, 2);
    for (let i = 0; i < 1000; i++) pace.ranInJs(10, 10, 1);
    expect([next(pace).isOnTrial(10), pace.isOnTrial(10)]).toEqual([false, true]);
  });

  test('the loser is tried again for about 1% of the time', () => {
    let [pace, trials] = [afterRuns(1000, 2000), 0];
    for (let runs = 0; runs < 1000; runs++) {
      pace = next(pace);
      if (pace.isOnTrial(10) && ++trials) pace.ranNatively(10, 2000);
      else pace.ranInJs(10, 10, 1000);
    }
    expect(trials).toBe(4);
  });
});
