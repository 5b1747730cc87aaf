// The properties and methods of arrays, strings and buffers.
import { resolved } from '../../../support/layouts.js';
import { closest } from '../../../support/text.js';
import { type Value, constant } from '../../ir/nodes.js';
import { BYTES, LOCK_ARRAY } from '../../ir/types.js';
import { BUFFER_METHODS, LIST_METHODS, TYPED_METHODS } from '../../prelude/arrays.js';
import { STRING_METHODS } from '../../prelude/strings.js';
import type { Context } from '../context.js';
import { type AbstractValue, isArray } from '../values/abstract.js';
import { isListLike, kindOf, lengthOf } from '../values/arrays.js';
import { describeValue, typeOf } from '../values/conversions.js';
import type { Family } from '../values/facts.js';
import { BUFFER_METHOD, DATA_VIEW, VIEW_METHOD, bytesIn, bytesPerElement } from './bytes.js';
import { memberOfNative } from './globals.js';
import { fromPrelude } from './prelude.js';

function viewProperty(context: Context, array: Value, name: string): AbstractValue | undefined {
  const { builder } = context;
  const size = bytesPerElement(array.type.name);
  if (name === 'buffer')
    return { kind: 'buffer', bytes: builder.op('wholeBuffer', [array], { type: BYTES }) };
  if (name === 'byteOffset') return builder.op('byteOffset', [array]);
  if (name === 'byteLength') return builder.op('multiply', [builder.op('length', [array]), size]);
  return name === 'BYTES_PER_ELEMENT' ? constant(size) : undefined;
}

function typedMember(context: Context, array: Value, name: string): AbstractValue | undefined {
  if (array.type !== BYTES)
    return name === 'constructor'
      ? { kind: 'native', key: array.type.name }
      : viewProperty(context, array, name);
  if (name === 'constructor')
    return { kind: 'native', key: context.newKey(), model: array, isRepeated: true };
  if (BUFFER_METHOD.test(name)) return { kind: 'native', key: name };
  return viewProperty(context, array, name) ?? fromPrelude(context, BUFFER_METHODS, name);
}

function ownMember(
  context: Context,
  owner: AbstractValue,
  name: string,
): AbstractValue | undefined {
  if (owner.kind === 'buffer')
    return name === 'byteLength' ? lengthOf(context, owner.bytes) : undefined;
  if (isArray(owner) && name !== 'length') return typedMember(context, owner, name);
  const hasLength = isArray(owner) || isListLike(owner) || owner.kind === 'string';
  if (name === 'length' && owner.kind === undefined && owner.type === LOCK_ARRAY)
    return context.builder.op('length', [owner]);
  if (name === 'constructor' && isListLike(owner)) return { kind: 'native', key: 'Array' };
  return name === 'length' && hasLength ? lengthOf(context, owner) : undefined;
}

/** Undefined for an object's own. What JS has and a kernel lacks is an error. */
export function builtInMember(
  context: Context,
  owner: AbstractValue,
  name: string,
): AbstractValue | undefined {
  if (owner.kind === 'native') return memberOfNative(context, owner, name);
  if (owner.kind === 'instance' && kindOf(owner) === 'object') {
    const { classKey }: Family = resolved(owner.family);
    if (classKey !== DATA_VIEW) return undefined;
    if (VIEW_METHOD.test(name)) return { kind: 'native', key: name };
    return viewProperty(context, bytesIn(context, owner), name);
  }
  const methods = isArray(owner)
    ? TYPED_METHODS
    : isListLike(owner)
      ? LIST_METHODS
      : owner.kind === 'string'
        ? STRING_METHODS
        : {};
  const member = ownMember(context, owner, name) ?? fromPrelude(context, methods, name);
  // A program may tell a number from an object by what it lacks.
  if (member || (/^(number|boolean|bigint)$/.test(typeOf(owner)) && !(name in Number.prototype)))
    return member;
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
