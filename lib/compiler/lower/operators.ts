// JS's operators on numbers, as operations.
import type { Builder } from '../ir/builder.js';
import type { Value } from '../ir/nodes.js';
import type { OperationName } from '../ir/operations.js';

type Operator = (builder: Builder, a: Value, b: Value) => Value;

const plain =
  (op: OperationName): Operator =>
  (builder, a, b) =>
    builder.op(op, [a, b]);
const mirrored =
  (op: OperationName): Operator =>
  (builder, a, b) =>
    builder.op(op, [b, a]);
const onBits =
  (op: OperationName): Operator =>
  (builder, a, b) =>
    builder.op(op, [builder.op('toInt32', [a]), builder.op('toInt32', [b])]);

export const ARITHMETIC = new Map<string, Operator>([
  ['+', plain('add')],
  ['-', plain('subtract')],
  ['*', plain('multiply')],
  ['/', plain('divide')],
  ['%', plain('remainder')],
  ['**', plain('pow')],
  ['&', onBits('and')],
  ['|', onBits('or')],
  ['^', onBits('xor')],
  ['<<', onBits('shiftLeft')],
  ['>>', onBits('shiftRight')],
  ['>>>', onBits('shiftUnsigned')],
]);

export const ORDERINGS = new Map<string, Operator>([
  ['<', plain('less')],
  ['<=', plain('atMost')],
  ['>', mirrored('less')],
  ['>=', mirrored('atMost')],
]);
