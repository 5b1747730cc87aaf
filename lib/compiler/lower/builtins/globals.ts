// JS's global names, and what calling them does.
import { DATA_VIEW } from '../../../marshal/classify.js';
import { LOOPS_GLOBAL } from '../../../support/recipes.js';
import { closest } from '../../../support/text.js';
import { type Value, constant } from '../../ir/nodes.js';
import { ARRAYS, BYTES } from '../../ir/types.js';
import { HELPERS } from '../../prelude/helpers.js';
import { STATICS } from '../../prelude/statics.js';
import type { Context } from '../context.js';
import { fieldsOf } from '../literals.js';
import { isInstance, typeWhenPresent } from '../operators.js';
import { inheritedBy } from '../prototypes.js';
import { call } from '../recursion.js';
import {
  type AbstractValue,
  type Instance,
  type Native,
  type Scope,
  type Spread,
  UNDEFINED,
  isArray,
  textOf,
} from '../values/abstract.js';
import {
  copyOfTable,
  isHole,
  kindOf,
  newList,
  newLiteral,
  newTypedArray,
  storedElement,
} from '../values/arrays.js';
import { isPresent, messageOf, present, toNumber } from '../values/conversions.js';
import type { Family } from '../values/facts.js';
import { presentPartOf } from '../values/leaves.js';
import { newRecord, writeField } from '../values/objects.js';
import { newVariable, readVariable } from '../values/variables.js';
import { accessBytes, bytesIn, bytesPerElement, isDataView } from './bytes.js';
import { type Builtin, INTRINSICS } from './intrinsics.js';
import { freeze } from './frozen.js';
import { NUMBERS } from './numbers.js';
import { OPENMP_ROUTINES } from './openmp.js';
import { METHODS, callHelper, fromPrelude, native, relyOn } from './prelude.js';
import { checkCall } from './signatures.js';

/** What to use in place of the globals that a kernel lacks. */
const NEAREST: [names: RegExp, fix: string][] = [
  [/Map$/, 'use an array or a typed array that is indexed by the key'],
  [/Set$/, 'use a Uint8Array of flags, or an array and includes'],
  [/^RegExp$/, 'compare characters with charCodeAt'],
  [/^(String|JSON|parse)/, 'convert between text and numbers in JS'],
  [/^(Date|performance)$/, "use omp_get_wtime from 'node-openmp/directives'"],
  [/^console$/, 'return the values, and print them in JS'],
  [/^Atomics$/, 'use // #pragma omp atomic'],
  [/./, 'do that in JS, and pass the result in'],
];

export const isArrayType = ({ key }: Native): boolean => ARRAYS.has(key) || key === 'Buffer';

function newTyped(
  context: Context,
  maker: Native,
  [given = constant(0), offset = UNDEFINED, length = UNDEFINED]: AbstractValue[],
): AbstractValue {
  const { builder } = context;
  const type = ARRAYS.get(maker.key) ?? BYTES;
  const kinds = [maker.key.includes('Clamped'), maker.key === 'Buffer'];
  if (typeWhenPresent(given) !== 'object' || given.kind === 'null')
    return builder.op('newArray', [toNumber(context, given), ...kinds], { type });
  const source = present(context, given);
  if (source.kind !== 'buffer')
    return call(
      context,
      fromPrelude(context, STATICS, 'TypedArray.from') as AbstractValue,
      { values: [source] },
      maker,
    );
  const [from, count] = [offset, length].map((one) => toNumber(context, one)) as [Value, Value];
  return builder.op(
    'reinterpret',
    [source.bytes, from, count, isPresent(context, length), ...kinds],
    { type },
  );
}

function typedOf(context: Context, maker: Native, values: AbstractValue[]): AbstractValue {
  const plain = values.filter((value) => value.kind === undefined);
  const table = plain.length === values.length && copyOfTable(context.builder, maker.key, plain);
  if (table) return table;
  const array = newTyped(context, maker, [constant(values.length)]);
  values.forEach((value, i) => {
    storedElement(context, array, constant(i)).set(value);
  });
  return array;
}

const error =
  (name: string): Builtin =>
  (context, message = UNDEFINED) => ({
    ...messageOf(context, message.kind === 'undefined' ? textOf('') : message),
    error: name,
  });

const instanceTest =
  (key: string): Builtin =>
  (context, value = UNDEFINED) =>
    isInstance(context, value, native(key));

const BUILTINS = new Map<string, Builtin>(
  Object.entries<Builtin>({
    ...NUMBERS,
    ...OPENMP_ROUTINES,
    ...Object.fromEntries(Object.entries(INTRINSICS).map(([name, one]) => [`$.${name}`, one])),
    ...Object.fromEntries(['Error', 'RangeError', 'TypeError'].map((name) => [name, error(name)])),
    Array(context, ...values) {
      const [length = UNDEFINED, other] = values;
      if (other || typeWhenPresent(length) !== 'number') return newLiteral(context, values);
      return newList(
        context,
        toNumber(context, callHelper(context, 'checkedLength', [length])),
        true,
      );
    },
    'Array.isArray': instanceTest('Array'),
    ArrayBuffer: (context, length = constant(0)) => ({
      kind: 'buffer',
      bytes: newTypedArray(context.builder, 'Uint8Array', toNumber(context, length)),
    }),
    'ArrayBuffer.isView'(context, value = UNDEFINED) {
      const part = presentPartOf(value) ?? value;
      return context.builder.all([isPresent(context, value), isArray(part) || isDataView(part)]);
    },
    'Buffer.isBuffer': instanceTest('Buffer'),
    DataView(context, ...values) {
      const family = context.fact((): Family => ({
        kind: 'object',
        fields: [],
        className: DATA_VIEW,
        classKey: DATA_VIEW,
      }));
      return newRecord(context, family, [
        ['bytes', newTyped(context, native('Uint8Array'), values)],
      ]);
    },
    'Object.defineProperty'(context, target = UNDEFINED, key = UNDEFINED) {
      // esbuild names functions so.
      const isName = key.kind === 'string' && key.text === 'name';
      if (isName && target.kind === 'closure' && target.madeIn) return target;
      throw context.error('a kernel cannot use Object.defineProperty', 'assign to the field');
    },
    'Object.freeze': freeze,
    'Object.assign'(context, target = UNDEFINED, ...sources) {
      const object = present(context, target) as Instance;
      if (kindOf(object) !== 'object')
        throw context.error('Object.assign needs an object here', 'use a loop');
      for (const [name, value] of sources.flatMap((source) => fieldsOf(context, source))) {
        context.builder.provided(context.builder.op('not', [isHole(context, value)]), () => {
          if (['get', 'set'].some((part) => inheritedBy(context, object, `${part} ${name}`)))
            throw context.error(`Object.assign cannot call the setter "${name}"`, 'assign to it');
          writeField(context, object, name, value);
        });
      }
      return object;
    },
  }),
);

const OWNERS = new Set(
  [...BUILTINS.keys(), ...Object.keys(STATICS), ...ARRAYS.keys()].map((key) =>
    key.replace(/\..*/, ''),
  ),
);

function undefinedName(context: Context, name: string): Error {
  if (name in globalThis && !/^(module|exports|require)$/.test(name))
    return context.error(
      `a kernel cannot use ${name}`,
      NEAREST.find(([names]) => names.test(name))?.[1] ?? '',
    );
  const known: string[] = [];
  for (let scope: Scope | undefined = context.scope; scope; scope = scope.outer)
    known.push(...scope.names.keys());
  const likely = closest(name, known);
  const fix = name.startsWith('omp_')
    ? "import it from 'node-openmp/directives'"
    : likely
      ? `did you mean "${likely}"?`
      : 'declare it, or pass it as an argument';
  return context.error(`"${name}" is not defined in this file`, fix);
}

export function globalValue(context: Context, name: string): AbstractValue {
  if (name === 'NaN' || name === 'Infinity') return constant(Number(name));
  if (name === 'undefined') return UNDEFINED;
  // A function that has been rewritten then finds no package, and runs its loop as it is.
  if (context.diagnostics.text.startsWith(`globalThis.${LOOPS_GLOBAL}`, context.builder.at))
    return {
      kind: 'namespace',
      members: new Map([[LOOPS_GLOBAL, newVariable(context, '', UNDEFINED, true)]]),
    };
  if (!OWNERS.has(name) || !(name in globalThis)) throw undefinedName(context, name);
  relyOn(context, 'globalThis', name);
  return native(name);
}

export function memberOfNative(context: Context, owner: Native, name: string): AbstractValue {
  const { frame, lowering } = context;
  const isTyped = ARRAYS.has(owner.key);
  const key = `${isTyped ? 'TypedArray' : owner.key}.${name}`;
  const value: unknown =
    /^(Math|Number)\.[A-Z]/.test(key) && Reflect.get(owner.key === 'Math' ? Math : Number, name);
  if (typeof value === 'number') return constant(value);
  if (isArrayType(owner) && name === 'BYTES_PER_ELEMENT')
    return constant(bytesPerElement(owner.key));
  // What a program has put in its place may be compiled too.
  if (owner.key === 'Math' && BUILTINS.has(key) && !frame.isBuiltIn && lowering.inputs)
    return readVariable(context, lowering.inputs.variableFor({ from: 'Math', name }));
  if (BUILTINS.has(key) || key === 'TypedArray.of' || Object.hasOwn(STATICS, key)) {
    relyOn(context, owner.key, name);
    return native(key);
  }
  const helper = owner.key === '$' && fromPrelude(context, HELPERS, name);
  if (helper) return helper;
  const likely = closest(key, [...BUILTINS.keys(), ...Object.keys(STATICS)]);
  throw context.error(
    `a kernel cannot use ${owner.key}.${name}`,
    likely ? `did you mean ${likely}?` : 'write it as a loop, or do it in JS',
  );
}

function invoke(
  context: Context,
  callee: Native,
  given: Spread,
  receiver: AbstractValue,
): AbstractValue {
  const { key } = callee;
  const [self, args] = context.frame.isBuiltIn
    ? [receiver, given]
    : checkCall(context, key, receiver, given);
  const { values, rest } = args;
  const [, owner = '', method = ''] = /^(\w+)\.prototype\.(.*)/.exec(key) ?? [];
  const written =
    fromPrelude(context, METHODS[owner] ?? STATICS, method || key) ??
    (rest && fromPrelude(context, STATICS, `${key}…`));
  if (written) return call(context, written, args, self);
  if (rest)
    throw context.error(`${key} cannot take a spread array here`, 'pass its elements one by one');
  if (method) return accessBytes(context, method, bytesIn(context, self), values);
  if (isArrayType(callee)) return newTyped(context, callee, values);
  if (key === 'TypedArray.of' && self.kind === 'native') return typedOf(context, self, values);
  const builtin = BUILTINS.get(key);
  if (builtin) return builtin(context, ...values);
  throw context.error(`a kernel cannot call ${key} like this`, 'call one of its methods');
}

export function callNative(
  context: Context,
  callee: Native,
  args: Spread,
  self: AbstractValue,
): AbstractValue {
  if (!/^(\w+Array|ArrayBuffer|DataView)$/.test(callee.key))
    return invoke(context, callee, args, self);
  throw context.error(`${callee.key} cannot be called`, 'put "new" in front');
}

export function constructNative(context: Context, callee: Native, args: Spread): AbstractValue {
  const { key } = callee;
  if (/^\w*(Array|Buffer|DataView|Error)$/.test(key))
    return invoke(context, callee, args, UNDEFINED);
  throw /^(Boolean|Number)$/.test(key)
    ? context.error(`new ${key} makes an object, which a kernel cannot`, 'leave out "new"')
    : context.error(`a kernel cannot use "new" with ${key}`, 'use a literal, or a class');
}
