import fc from 'fast-check';
import * as omp from 'node-openmp';
import { describe, expect, test } from 'vitest';
import { coded } from '../support/errors';

// Two sockets of two cores of two threads, numbered as Intel servers are.
const topology = {
  sockets: [
    [0, 2, 4, 6],
    [1, 3, 5, 7],
  ],
  cores: [
    [0, 4],
    [1, 5],
    [2, 6],
    [3, 7],
  ],
};
const show = (sets) => sets.map((cpus) => cpus.join('')).join(' ');
const plan = (places, threads, bind = 'close', machine = topology) =>
  show(omp.planPlaces({ places, threads, bind, topology: machine }));

test.each([
  ['threads', '0 4 2 6 1 5 3 7'],
  [' Cores ', '04 26 15 37'],
  ['CORES ( 3 )', '04 26 15'],
  ['cores(99)', '04 26 15 37'],
  ['sockets', '0246 1357'],
  ['ll_caches(1)', '0246'],
  ['numa_domains', '0246 1357'],
  ['{0,1},{ 2 , 3 }', '01 23'],
  ['{0:4},{4:4}', '0123 4567'],
  ['{0:2}:4:2', '01 23 45 67'],
  ['{0:2:4}:3', '04 15 26'],
  ['{7:3:-2}', '357'],
  ['{6,7}:3:-3', '67 34 01'],
  ['{1}:2:0', '1 1'],
  ['3,0:2', '3 0 1'],
  ['{0:4,!2}', '013'],
  ['{0}:4,!{1},!3', '0 2'],
  ['{0}:24:2', '0 2 4 6'],
  ['{0:2}:12:4', '01 45'],
  ['{6:10}', '67'],
  [[[5, 1], [99], [2]], '15 2'],
])('places %j are %s', (places, expected) => {
  const count = expected.split(' ').length;
  // Twice as many threads as places shows both the places and that there are no more.
  expect(plan(places, 2 * count)).toBe(expected.replace(/\d+/g, '$& $&'));
});

test.each([
  ['', 0],
  ['core', 0],
  ['cores(0)', 6],
  ['cores(2', 7],
  ['cores,threads', 5],
  ['{0,1', 4],
  ['{}', 1],
  ['{0},', 4],
  ['{0}{1}', 3],
  ['{0:0}', 3],
  ['{-1}', 1],
  ['{1}:3:-1', 0],
  ['{0,!1}', 3],
  ['{0},!{1}', 4],
  ['{0}:2000000000', 4],
  ['{0:60000}:60000', 0],
  [' {50}', 1],
])('places %j are refused at position %d', (places, position) => {
  const caret = `at position ${position}\n  ${places}\n  ${' '.repeat(position)}^`;
  expect(() => plan(places, 1)).toThrow(
    expect.objectContaining({
      code: 'ERR_OMP_INVALID_PLACES',
      message: expect.stringContaining(caret),
    }),
  );
});

describe('policies', () => {
  test.each([
    ['close', 3, '0 1 2'],
    [true, 3, '0 1 2'],
    ['SPREAD', 2, '0 3'],
    ['spread', 3, '0 2 4'],
    ['spread', 4, '0 2 4 5'],
    ['primary', 3, '0 0 0'],
    ['master', 7, '0 0 0 0 0 0 0'],
    ['close', 8, '0 0 1 1 2 3 4 5'],
    ['spread', 12, '0 0 1 1 2 2 3 3 4 4 5 5'],
    [false, 2, '01234567 01234567'],
  ])('%s puts %d threads on six places as %s', (bind, threads, expected) => {
    expect(plan('{0}:6', threads, bind)).toBe(expected);
  });

  test("no plan leaves the allowed CPUs, and places' loads differ by at most one", () => {
    const allowed = fc.uniqueArray(fc.nat(7), { minLength: 1 });
    const property = fc.property(
      allowed,
      fc.integer({ min: 1, max: 40 }),
      fc.constantFrom('close', 'spread'),
      (allowed, threads, bind) => {
        const cpus = omp
          .planPlaces({ places: 'threads', threads, bind, topology: { ...topology, allowed } })
          .flat();
        const loads = allowed.map((cpu) => cpus.filter((used) => used === cpu).length);
        expect(loads.reduce((a, b) => a + b)).toBe(threads);
        expect(Math.max(...loads) - Math.min(...loads)).toBeLessThanOrEqual(1);
      },
    );
    fc.assert(property, { seed: 3 });
  });

  test('bad options are refused', () => {
    expect(() => plan('cores', 1, 'near')).toThrow(
      expect.objectContaining(coded('RangeError', 'ERR_OMP_INVALID_VALUE', /bind/)),
    );
    expect(() => plan([[0.5]], 1)).toThrow(/places\[0\]\[0\] must be an integer/);
    expect(() => plan([], 1)).toThrow(/no place has a usable CPU \(allowed: 0-7\)/);
    expect(() => plan('cores', 1, 'close', {})).toThrow(/topology.cores/);
  });
});

test('planPlaces keeps to the quota, unless it is told a number of threads', () => {
  const cores = [[0], [1], [2], [3]];
  const sizeOf = (quota, threads) => omp.planPlaces({ threads, topology: { cores, quota } }).length;
  expect([sizeOf(null), sizeOf(2.5), sizeOf(0.2), sizeOf(2, 3)]).toEqual([4, 2, 1, 3]);
});
