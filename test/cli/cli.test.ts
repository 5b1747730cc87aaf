import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { CLI, output, run } from '../support/child';
import { otherRuntime } from '../support/files';

const cli = (args, env) => output([process.execPath, CLI, ...args.split(' ')], { env });
const json = async (args, env) => JSON.parse(await cli(`${args} --json`, env));

describe('info', () => {
  test('says where each value came from', async () => {
    const { icvs, seats, runtime, advice } = await json('info', {
      OMP_NUM_THREADS: '1',
      OMP_DYNAMIC: 'TRUE',
    });
    expect(icvs).toEqual(
      expect.arrayContaining([
        { name: 'dynamic', value: true, source: 'OMP_DYNAMIC' },
        { name: 'cancellation', value: false, source: `${runtime.name}'s default` },
      ]),
    );
    expect([seats.length, runtime, advice]).toEqual([1, omp.runtime(), []]);
  });

  test.runIf(omp.topology().quota === null && omp.topology().cores.length > 1)(
    'shows the binding that the threads really have',
    async () => {
      const shown = async (env) => {
        const { icvs, seats } = await json('info', env);
        const valueOf = (wanted) => icvs.find(({ name }) => name === wanted).value;
        return [
          valueOf('procBind'),
          // With no binding, libomp has one place of all the CPUs.
          !/^(none|\{[^{}]*\})$/.test(valueOf('places')),
          new Set(seats.map(String)).size > 1,
        ];
      };
      expect(await shown({})).toEqual(['spread', true, true]);
      expect(await shown({ OMP_NUM_THREADS: '1' })).toEqual(['false', false, false]);
    },
  );

  test('advises on too many threads, ignored variables, a second runtime and no compiler', async () => {
    const env = {
      OMP_NUM_THREADS: '999',
      OMP_NUM_THREAD: '2',
      OMP_PLACES: 'cores',
      OMP_PROC_BIND: 'false',
      OMP_THREAD_LIMIT: '2',
      PATH: '',
      LD_PRELOAD: await otherRuntime(),
    };
    const patterns = [
      /999 threads share/,
      /Two OpenMP runtimes/,
      /OMP_NUM_THREAD is ignored.*OMP_NUM_THREADS\?/,
      /OMP_PLACES is ignored/,
      /no C\+\+ compiler/,
    ];
    expect((await json('info', env)).advice).toEqual(
      patterns.map((pattern) => expect.stringMatching(pattern)),
    );
  });

  test('has colour only where it is wanted', async () => {
    const envs = [
      { FORCE_COLOR: '1', NO_COLOR: '' },
      { FORCE_COLOR: '1', NO_COLOR: '1' },
      { FORCE_COLOR: '', NO_COLOR: '' },
    ];
    expect(
      await Promise.all(envs.map(async (env) => (await cli('info', env)).includes('\x1b'))),
    ).toEqual([true, false, false]);
  });
});

test('places previews a described machine', async () => {
  const args = 'places {0:2}:4:4 --bind spread --threads 2 --machine 2x4x2';
  expect((await json(args)).threads).toEqual([
    [0, 1],
    [8, 9],
  ]);
  expect(await cli(args, { NO_COLOR: '1' })).toContain(
    'socket 0\n  CPU     | 0 1 | 2 3 | 4 5 | 6 7 |\n  thread  | 0 0 | . . | . . | . . |',
  );
});

test('bench measures each binding and thread count, with and without first touch', async () => {
  const { results } = await json('bench --size 2 --rounds 1 --threads 3');
  expect(
    new Set(results.map(({ threads, bind, firstTouch }) => `${threads}${bind}${firstTouch}`)).size,
  ).toBe(3 * 3 * 2);
  expect(results.every(({ gigabytesPerSecond }) => gigabytesPerSecond > 0)).toBe(true);
  expect(await cli('bench --size 1 --rounds 1', { NO_COLOR: '1' })).toMatch(/unbound +1 +█/);
});

test.each([
  ['places {0', 1, /expected '}' at position 2/],
  ['places cores --bind near', 2, /--bind must be/],
  ['places cores --threads 5000', 2, /at most 1024/],
  ['places cores --machine 9999x9999', 2, /--machine/],
  ['places cores --threads many', 2, /--threads must be a positive integer/],
  ['info extra', 2, /no operand/],
])('"%s" exits with %d', async (args, status, message) => {
  const result = await run([process.execPath, CLI, ...args.split(' '), '--json']);
  expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
  expect(JSON.parse(result.stdout).error.message).toMatch(message);
});
