// The functions that a kernel may call without defining them.
import type { Builder } from '../ir/builder.js';
import { type Value, constant } from '../ir/nodes.js';
import { MATH, type OperationName } from '../ir/operations.js';
import { BOOLEAN, LOCK, LOCK_ARRAY, NEST_LOCK, NUMBER, type Type } from '../ir/types.js';
import { NOTHING } from './context.js';

export interface Builtin {
  /** The forms of its argument list. Without them it takes any number of numbers. */
  forms?: Type[][];
  lower(builder: Builder, args: Value[]): Value;
}

type Entry = [string, Builtin];

const numeric = (op: OperationName, count = 1): Builtin => ({
  forms: [Array<Type>(count).fill(NUMBER)],
  lower: (builder, args) => builder.op(op, args),
});
const onBits = (op: OperationName, count: number): Builtin => ({
  ...numeric(op, count),
  lower: (builder, args) =>
    builder.op(
      op,
      args.map((value) => builder.op('toInt32', [value])),
    ),
});
const inPairs = (op: OperationName, neutral: number): Builtin => ({
  lower: (builder, [first = constant(neutral), ...rest]) =>
    rest.reduce((left, right) => builder.op(op, [left, right]), first),
});

export const GLOBALS = new Map<string, Builtin>([
  ...MATH.map((name): Entry => [`Math.${name}`, numeric(name)]),
  ['Math.atan2', numeric('atan2', 2)],
  ['Math.pow', numeric('pow', 2)],
  ['Math.imul', onBits('imul', 2)],
  ['Math.clz32', onBits('clz32', 1)],
  ['Math.min', inPairs('min', Infinity)],
  ['Math.max', inPairs('max', -Infinity)],
  ['Math.hypot', { lower: (builder, args) => builder.op('hypot', args) }],
  ['Math.random', numeric('random', 0)],
  ...['Number.', ''].flatMap((prefix): Entry[] => [
    [`${prefix}isNaN`, numeric('isNaN')],
    [`${prefix}isFinite`, numeric('isFinite')],
  ]),
  ['Number.isInteger', numeric('isInteger')],
]);

const query = (name: string, type = NUMBER): Entry => [
  name,
  { forms: [[]], lower: (builder) => builder.op('query', [], { type, words: [name] }) },
];
const making = (name: string, type: Type, ...form: Type[]): Entry => [
  `omp_${name}`,
  {
    forms: [form],
    lower: (builder, args) => builder.op('newLocks', args, { type, words: [name] }),
  },
];

function onLocks(ending: string, forms: Type[][], destroyed: Type[][]): Entry[] {
  const acting = (op: OperationName): Builtin => ({
    forms,
    lower: (builder, args) => (builder.act(op, args), NOTHING),
  });
  return [
    [`omp_set_${ending}`, acting('setLock')],
    [`omp_unset_${ending}`, acting('unsetLock')],
    [`omp_test_${ending}`, { forms, lower: (builder, args) => builder.op('testLock', args) }],
    // The job frees them.
    [`omp_destroy_${ending}`, { forms: destroyed, lower: () => NOTHING }],
  ];
}

/** What `node-openmp/directives` exports. */
export const OPENMP_ROUTINES = new Map<string, Builtin>([
  ...'thread_num num_threads max_threads num_procs level active_level max_active_levels thread_limit num_places place_num wtime wtick'
    .split(' ')
    .map((name) => query(`omp_get_${name}`)),
  query('omp_in_parallel', BOOLEAN),
  making('init_lock', LOCK),
  making('init_nest_lock', NEST_LOCK),
  making('init_lock_array', LOCK_ARRAY, NUMBER),
  ...onLocks('lock', [[LOCK], [LOCK_ARRAY, NUMBER]], [[LOCK], [LOCK_ARRAY]]),
  ...onLocks('nest_lock', [[NEST_LOCK]], [[NEST_LOCK]]),
]);

/** `Math.PI`, `Number.EPSILON` and their like. */
export function globalConstant(owner: string, name: string): number | undefined {
  const holder = owner === 'Math' ? Math : owner === 'Number' ? Number : {};
  const value: unknown = /^[A-Z]/.test(name) && Reflect.get(holder, name);
  return typeof value === 'number' ? value : undefined;
}
