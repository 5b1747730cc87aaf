// The receivers and arguments for which a built-in has JS's meaning. A call with others is refused.
// What a built-in converts to a number needs no entry: `toNumber` takes only what it converts as JS does.
import { BYTES } from '../../ir/types.js';
import type { Context } from '../context.js';
import {
  type AbstractValue,
  type Spread,
  UNDEFINED,
  isArray,
  isCallable,
} from '../values/abstract.js';
import { isListLike } from '../values/arrays.js';
import { describeValue, present, toNumber, typeOf } from '../values/conversions.js';
import { presentPartOf } from '../values/leaves.js';
import { isDataView } from './bytes.js';

type Test = (value: AbstractValue) => boolean;

const isAnyArray: Test = (value) => isArray(value) || isListLike(value);
const isMaker = (value: AbstractValue, keys: RegExp): boolean =>
  (value.kind === 'choice' ? value.keys : [value.kind === 'native' ? value.key : '']).every((key) =>
    keys.test(key),
  );

const KINDS = {
  'a function': (value) => isCallable(value) || value.kind === 'choice',
  'a number': (value) => typeOf(value) === 'number',
  'a string': ({ kind }) => kind === 'string',
  'an array': isAnyArray,
  'a plain array': isListLike,
  'a typed array': isArray,
  'a Buffer or a Uint8Array': (value) => isArray(value) && value.type === BYTES,
  'a DataView': isDataView,
  'an ArrayBuffer': ({ kind }) => kind === 'buffer',
  'an array or an ArrayBuffer': (value) => isAnyArray(value) || value.kind === 'buffer',
  Array: (value) => isMaker(value, /^Array$/),
  "a typed array's class": (value) => isMaker(value, /^\w+Array$/),
  nothing: () => false,
} satisfies Record<string, Test>;

type Kind = keyof typeof KINDS;

/** With `?` it may be undefined. A `count` tells undefined, which is NaN, from a missing argument. */
type Parameter = Kind | `${Kind}?` | 'count' | 'any';

/** A pattern for the keys of built-ins, and `this` and the arguments that they take. The first match holds. */
const SIGNATURES: [keys: RegExp, self: Parameter, ...parameters: Parameter[]][] = [
  [/^Array\.from$/, 'Array?', 'any', 'a function?'],
  [/^Array\.of$/, 'Array?'],
  [/^TypedArray\.from$/, "a typed array's class", 'any', 'a function?'],
  [/^TypedArray\.of$/, "a typed array's class"],
  [/^(ArrayBuffer|\w*Error)$/, 'any', 'any', 'nothing?'],
  [/^DataView$/, 'any', 'an ArrayBuffer'],
  [/^Buffer$/, 'any', 'any', 'a number?', 'a number?'],
  [/^Buffer\.alloc(Unsafe)?$/, 'any', 'a number', 'a number?'],
  [/^Buffer\.from$/, 'any', 'an array or an ArrayBuffer'],
  [/^Buffer\.prototype\.(copy|equals)$/, 'any', 'a Buffer or a Uint8Array'],
  [/^Buffer\.prototype\.readU?[Ii]nt[BL]E$/, 'any', 'a number', 'a number'],
  [/^Buffer\.prototype\.writeU?[Ii]nt[BL]E$/, 'any', 'any', 'a number', 'a number'],
  [/^Buffer\.prototype\.read/, 'any', 'a number?'],
  [/^Buffer\.prototype\.write/, 'any', 'any', 'a number?'],
  [/^String\.prototype\.(indexOf|includes|startsWith|endsWith)$/, 'any', 'a string'],
  [/\.prototype\.(find\w*|some|every|forEach|map|filter|flatMap|reduce\w*)$/, 'any', 'a function'],
  [/\.prototype\.(sort|toSorted)$/, 'any', 'a function?'],
  [/\.prototype\.lastIndexOf$/, 'any', 'any', 'count'],
  [/\.prototype\.splice$/, 'any', 'count', 'count'],
  [/^TypedArray\.prototype\.set$/, 'any', 'an array'],
];

/** The `this` of each prototype's methods. Array's that make no new array take a typed one too. */
const RECEIVERS: [keys: RegExp, self: Kind][] = [
  [
    /^Array\.prototype\.(at|every|find\w*|forEach|includes|(lastI|i)ndexOf|reduce\w*|some)$/,
    'an array',
  ],
  [/^Array\.prototype\./, 'a plain array'],
  [/^TypedArray\.prototype\./, 'a typed array'],
  [/^(Buffer|Uint8Array)\.prototype\./, 'a Buffer or a Uint8Array'],
  [/^DataView\.prototype\./, 'a DataView'],
  [/^String\.prototype\./, 'a string'],
];

function checked(
  context: Context,
  what: string,
  parameter: Parameter,
  value: AbstractValue,
): AbstractValue {
  if (parameter === 'any') return value;
  if (parameter === 'count') return toNumber(context, value);
  const kind = parameter.replace('?', '') as Kind;
  const isOptional = kind !== parameter;
  const part = presentPartOf(value);
  if (part ? KINDS[kind](part) : isOptional && value.kind !== 'null')
    return isOptional ? value : present(context, value);
  throw context.error(
    `${what} must be ${kind} here, and this is ${describeValue(value)}`,
    'convert it, or make this call in JS',
  );
}

/** Gives the call's `this` and arguments as the built-in takes them. */
export function checkCall(
  context: Context,
  key: string,
  self: AbstractValue,
  { values, rest }: Spread,
): [AbstractValue, Spread] {
  const name = key.replace(/.*\.prototype\./, '');
  const [, own = 'any', ...parameters] = SIGNATURES.find(([keys]) => keys.test(key)) ?? [];
  const receiver = RECEIVERS.find(([keys]) => keys.test(key))?.[1] ?? own;
  if (rest && values.length < parameters.length)
    throw context.error(`${name} cannot take a spread array here`, 'pass its elements one by one');
  const taken = [...values];
  parameters.forEach((parameter, i) => {
    const value = checked(
      context,
      `argument ${i + 1} of ${name}`,
      parameter,
      values[i] ?? UNDEFINED,
    );
    if (i < values.length) taken[i] = value;
  });
  return [checked(context, `the "this" of ${name}`, receiver, self), { values: taken, rest }];
}
