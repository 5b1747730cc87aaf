// What `node-openmp/directives` exports.
import type { Value } from '../../ir/nodes.js';
import { BOOLEAN, LOCK, LOCK_ARRAY, NEST_LOCK, NUMBER, type Type } from '../../ir/types.js';
import type { Context } from '../context.js';
import { present } from '../values/conversions.js';
import { type AbstractValue, UNDEFINED } from '../values/abstract.js';
import type { Builtin } from './intrinsics.js';

type Entry = [string, Builtin];

/** `forms` are those of its argument list. */
function routine(
  name: string,
  forms: Type[][],
  lower: (context: Context, args: Value[]) => AbstractValue,
): Entry {
  const checked: Builtin = (context, ...values) => {
    if (context.unit.isTop)
      throw context.error(`${name} cannot run at the top level`, 'call it inside a function');
    const args = values.map((value) => present(context, value) as Partial<Value>);
    if (
      forms.some(
        (types) => types.length === args.length && types.every((type, i) => type === args[i]?.type),
      )
    )
      return lower(context, args as Value[]);
    const lists = forms.map((types) => `(${types.map((type) => type.name).join(', ')})`);
    throw context.error(`${name} takes ${lists.join(' or ')}`, 'pass exactly these');
  };
  return [name, checked];
}

const query = (name: string, type = NUMBER): Entry =>
  routine(name, [[]], ({ builder }) => builder.op('query', [], { type, routine: name }));

const making = (name: string, type: Type, ...form: Type[]): Entry =>
  routine(`omp_${name}`, [form], ({ builder }, args) =>
    builder.op('newLocks', args, { type, routine: name }),
  );

const onLocks = (ending: string, forms: Type[][], destroyed: Type[][]): Entry[] => [
  routine(
    `omp_set_${ending}`,
    forms,
    ({ builder }, args) => (builder.act('setLock', args), UNDEFINED),
  ),
  routine(
    `omp_unset_${ending}`,
    forms,
    ({ builder }, args) => (builder.act('unsetLock', args), UNDEFINED),
  ),
  routine(`omp_test_${ending}`, forms, ({ builder }, args) => builder.op('testLock', args)),
  // The job frees them.
  routine(`omp_destroy_${ending}`, destroyed, () => UNDEFINED),
];

export const OPENMP_ROUTINES = Object.fromEntries([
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
