// The properties and methods of arrays, strings and buffers.
import { State } from '../../../support/layouts.js';
import { closest } from '../../../support/text.js';
import { type Value, constant } from '../../ir/nodes.js';
import { BYTES, LOCK_ARRAY } from '../../ir/types.js';
import type { Context } from '../context.js';
import { type AbstractValue, isArray } from '../values/abstract.js';
import { isListLike, kindOf, lengthOf } from '../values/arrays.js';
import { describeValue, isPresent, typeOf } from '../values/conversions.js';
import { optional } from '../values/leaves.js';
import { choosing } from '../values/merges.js';
import { BUFFER_METHOD, VIEW_METHOD, bytesIn, bytesPerElement, isDataView } from './bytes.js';
import { memberOfNative } from './globals.js';
import { METHODS, native, relyOn } from './prelude.js';

/** A byte array knows only at run time which of these it is. */
const BYTE_CLASSES = ['Uint8Array', 'Uint8ClampedArray', 'Buffer'];
const PRIMITIVE_CLASSES: Partial<Record<string, string>> = {
  number: 'Number',
  boolean: 'Boolean',
  bigint: 'BigInt',
  string: 'String',
};
/** These make an array of the class that `constructor` names. */
const USES_SPECIES = /^(concat|filter|flat|flatMap|map|slice|splice|subarray)$/;

/** The classes whose prototype may be its own. */
function classesOf(owner: AbstractValue): string[] {
  if (isArray(owner)) return owner.type === BYTES ? BYTE_CLASSES : [owner.type.name];
  if (isListLike(owner)) return ['Array'];
  if (isDataView(owner)) return ['DataView'];
  return [owner.kind === 'buffer' ? 'ArrayBuffer' : (PRIMITIVE_CLASSES[typeOf(owner)] ?? 'Object')];
}

/** The built-in members that an array which JS hands in must not have of its own. */
export const arrayMembersIn = ({ lowering }: Context): Set<string> =>
  lowering.inputs?.builtIns.arrayMembers ??
  lowering.facts.of('array members', () => new Set<string>());

function relyOnMember(context: Context, owner: AbstractValue, name: string): void {
  const isOwn = name === 'length' && (isListLike(owner) || owner.kind === 'string');
  if (isOwn || context.frame.isBuiltIn) return;
  const hasSpecies = USES_SPECIES.test(name) && (isArray(owner) || isListLike(owner));
  for (const key of hasSpecies ? [name, 'constructor'] : [name]) {
    for (const one of classesOf(owner)) relyOn(context, `${one}.prototype`, key);
    if (isArray(owner) || isListLike(owner) || isDataView(owner)) arrayMembersIn(context).add(key);
  }
  for (const one of hasSpecies ? classesOf(owner) : []) relyOn(context, one, '@@species');
}

function viewProperty(context: Context, array: Value, name: string): AbstractValue | undefined {
  const { builder } = context;
  if (name === 'buffer')
    return { kind: 'buffer', bytes: builder.op('wholeBuffer', [array], { type: BYTES }) };
  if (name === 'byteOffset') return builder.op('byteOffset', [array]);
  return name === 'byteLength'
    ? builder.op('multiply', [builder.op('length', [array]), bytesPerElement(array.type.name)])
    : undefined;
}

const methodOf = (owner: string, name: string): AbstractValue | undefined =>
  Object.hasOwn(METHODS[owner] ?? {}, name) ? native(`${owner}.prototype.${name}`) : undefined;

function byteMember(context: Context, bytes: Value, name: string): AbstractValue | undefined {
  const { builder } = context;
  const either = (
    op: 'clamps' | 'isBuffer',
    key: string,
    other: () => AbstractValue,
  ): AbstractValue => choosing(context, builder.op(op, [bytes]), () => native(key), other);
  if (name === 'constructor')
    return either('isBuffer', 'Buffer', () =>
      either('clamps', 'Uint8ClampedArray', () => native('Uint8Array')),
    );
  if (name in Buffer.prototype && (BUFFER_METHOD.test(name) || methodOf('Buffer', name))) {
    const state = builder.op('select', [
      builder.op('isBuffer', [bytes]),
      State.Present,
      State.Undefined,
    ]);
    return optional(state, native(`Buffer.prototype.${name}`));
  }
  // The prelude builds a Buffer's methods on those of any typed array.
  return context.frame.isBuiltIn ? undefined : methodOf('Uint8Array', name);
}

/**
 * For a call of a method that only a Buffer has. In a loop in place its lack is a failed bounds check,
 * which moves out of loops, where a `throw` would have every array saved first.
 */
export function bufferMethodIn(context: Context, callee: AbstractValue): AbstractValue | undefined {
  const { builder, lowering } = context;
  const method = callee.kind === 'optional' && lowering.inputs ? callee.value : undefined;
  if (method?.kind !== 'native' || !method.key.startsWith('Buffer.prototype.')) return undefined;
  builder.op('check', [0, builder.op('fromBoolean', [isPresent(context, callee)])]);
  return method;
}

function typedMember(context: Context, array: Value, name: string): AbstractValue | undefined {
  if (name === 'BYTES_PER_ELEMENT') return constant(bytesPerElement(array.type.name));
  if (name === 'constructor' && array.type !== BYTES) return native(array.type.name);
  return (
    (array.type === BYTES ? byteMember(context, array, name) : undefined) ??
    viewProperty(context, array, name) ??
    methodOf('TypedArray', name)
  );
}

function knownMember(
  context: Context,
  owner: AbstractValue,
  name: string,
): AbstractValue | undefined {
  if (owner.kind === 'buffer')
    return name === 'byteLength' ? lengthOf(context, owner.bytes) : undefined;
  if (isDataView(owner))
    return VIEW_METHOD.test(name) && name in DataView.prototype
      ? native(`DataView.prototype.${name}`)
      : viewProperty(context, bytesIn(context, owner), name);
  if (name === 'length' && owner.kind === undefined && owner.type === LOCK_ARRAY)
    return context.builder.op('length', [owner]);
  if (!isArray(owner) && !isListLike(owner) && owner.kind !== 'string') return undefined;
  if (name === 'length') return lengthOf(context, owner);
  if (isArray(owner)) return typedMember(context, owner, name);
  if (owner.kind === 'string') return methodOf('String', name);
  return name === 'constructor' ? native('Array') : methodOf('Array', name);
}

/** Undefined for an object's own. What JS has and a kernel lacks is an error. */
export function builtInMember(
  context: Context,
  owner: AbstractValue,
  name: string,
): AbstractValue | undefined {
  if (owner.kind === 'native') return memberOfNative(context, owner, name);
  if (
    owner.kind === 'choice' &&
    name === 'BYTES_PER_ELEMENT' &&
    owner.keys.every((key) => BYTE_CLASSES.includes(key))
  )
    return constant(1);
  relyOnMember(context, owner, name);
  if (kindOf(owner) === 'object' && !isDataView(owner)) return undefined;
  const member = knownMember(context, owner, name);
  // A program may tell a number from an object by what it lacks.
  if (member || (/^(number|boolean|bigint)$/.test(typeOf(owner)) && !(name in Number.prototype)))
    return member;
  const methods = METHODS[isArray(owner) ? 'TypedArray' : classesOf(owner).join()] ?? {};
  const likely = closest(name, ['length', ...Object.keys(methods)]);
  throw context.error(
    `a kernel cannot use "${name}" of ${describeValue(owner)}`,
    likely
      ? `did you mean "${likely}"?`
      : owner.kind === 'string'
        ? 'read it with charCodeAt, or change it in JS first'
        : 'write it as a loop, or do it in JS',
  );
}
