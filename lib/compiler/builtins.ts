// The functions that a kernel may call without defining them.
import type { Type } from './tree.js';

export interface Builtin {
  /** The forms of its argument list. */
  forms: Type[][];
  /** Takes any number of numbers, which are folded in pairs from this value. */
  foldsFrom?: number;
  result: Type;
  cpp: string;
  /** What it needs beyond its arguments: the job to act on, or the calling thread. */
  uses?: 'job' | 'thread';
}

const numeric = (cpp: string, count = 1, result: Type = 'number'): Builtin => ({
  forms: [Array<Type>(count).fill('number')],
  result,
  cpp,
});
const FROM_LIBM =
  'abs acos acosh asin asinh atan atanh cbrt ceil cos cosh exp expm1 floor log log10 log1p log2 sin sinh sqrt tan tanh trunc';
const query = (name: string): [string, Builtin] => [
  name,
  { forms: [[]], result: 'number', cpp: name, uses: 'thread' },
];
const onLock = (cpp: string, forms: Type[][], result: Type = 'void'): Builtin => ({
  forms,
  result,
  cpp: `js::${cpp}`,
  uses: 'job',
});
const SIMPLE: Type[][] = [['Lock'], ['LockArray', 'number']];
const NESTED: Type[][] = [['NestLock']];

export const GLOBALS = new Map<string, Builtin>([
  ...FROM_LIBM.split(' ').map((name): [string, Builtin] => [
    `Math.${name}`,
    numeric(`std::${name}`),
  ]),
  ...['round', 'sign', 'fround', 'clz32'].map((name): [string, Builtin] => [
    `Math.${name}`,
    numeric(`js::${name}`),
  ]),
  ['Math.atan2', numeric('std::atan2', 2)],
  ['Math.pow', numeric('js::pow', 2)],
  ['Math.imul', numeric('js::imul', 2)],
  ['Math.min', { ...numeric('js::min', 2), foldsFrom: Infinity }],
  ['Math.max', { ...numeric('js::max', 2), foldsFrom: -Infinity }],
  ['Math.hypot', { ...numeric('std::hypot', 2), foldsFrom: 0 }],
  ['Math.random', { ...numeric('js::random', 0), uses: 'thread' }],
  ...['Number.', ''].flatMap((prefix): [string, Builtin][] => [
    [`${prefix}isNaN`, numeric('std::isnan', 1, 'boolean')],
    [`${prefix}isFinite`, numeric('std::isfinite', 1, 'boolean')],
  ]),
  ['Number.isInteger', numeric('js::is_integer', 1, 'boolean')],
]);

/** What `node-openmp/directives` exports. */
export const OPENMP_ROUTINES = new Map<string, Builtin>([
  ...'thread_num num_threads max_threads num_procs level active_level max_active_levels thread_limit num_places place_num wtime wtick'
    .split(' ')
    .map((name) => query(`omp_get_${name}`)),
  ['omp_in_parallel', { ...query('omp_in_parallel')[1], result: 'boolean' }],
  ['omp_init_lock', onLock('init_lock', [[]], 'Lock')],
  ['omp_init_nest_lock', onLock('init_nest_lock', [[]], 'NestLock')],
  ['omp_init_lock_array', onLock('init_lock_array', [['number']], 'LockArray')],
  ['omp_destroy_lock', onLock('destroy_lock', [['Lock'], ['LockArray']])],
  ['omp_destroy_nest_lock', onLock('destroy_lock', NESTED)],
  ['omp_set_lock', onLock('set_lock', SIMPLE)],
  ['omp_unset_lock', onLock('unset_lock', SIMPLE)],
  ['omp_test_lock', onLock('test_lock', SIMPLE, 'boolean')],
  ['omp_set_nest_lock', onLock('set_lock', NESTED)],
  ['omp_unset_nest_lock', onLock('unset_lock', NESTED)],
  ['omp_test_nest_lock', onLock('test_lock', NESTED, 'boolean')],
]);

export function builtinNamed(name: string): Builtin {
  return (GLOBALS.get(name) ?? OPENMP_ROUTINES.get(name)) as Builtin;
}
