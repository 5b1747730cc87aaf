// Works out operations on literals, with JS's own operators.
import { type Expression, literal } from '../tree.js';

export const ARITHMETIC = new Map<string, (a: number, b: number) => number>([
  ['+', (a, b) => a + b],
  ['-', (a, b) => a - b],
  ['*', (a, b) => a * b],
  ['/', (a, b) => a / b],
  ['%', (a, b) => a % b],
  ['**', (a, b) => a ** b],
  ['&', (a, b) => a & b],
  ['|', (a, b) => a | b],
  ['^', (a, b) => a ^ b],
  ['<<', (a, b) => a << b],
  ['>>', (a, b) => a >> b],
  ['>>>', (a, b) => a >>> b],
]);

export const COMPARISONS = new Map<string, (a: number, b: number) => boolean>([
  ['<', (a, b) => a < b],
  ['<=', (a, b) => a <= b],
  ['>', (a, b) => a > b],
  ['>=', (a, b) => a >= b],
  ['==', (a, b) => a === b],
  ['!=', (a, b) => a !== b],
]);

function valueOf(node: Expression): number | boolean | undefined {
  const known = (...operands: Expression[]): number[] | undefined =>
    operands.every((operand) => operand.kind === 'literal')
      ? operands.map(({ value }) => Number(value))
      : undefined;
  if (node.kind === 'unary') {
    const [x] = known(node.operand) ?? [];
    return x === undefined
      ? x
      : { '-': -x, '~': ~x, '!': !x, toBoolean: Boolean(x), toNumber: x }[node.operator];
  }
  if (node.kind === 'binary') {
    const [a, b] = known(node.left, node.right) ?? [];
    return a === undefined || b === undefined
      ? a
      : (ARITHMETIC.get(node.operator) ?? COMPARISONS.get(node.operator))?.(a, b);
  }
  if (node.kind !== 'builtin' || !node.name.startsWith('Math.') || node.args.length === 0)
    return undefined;
  const args = known(...node.args);
  return args && Math[node.name.slice(5) as 'max'](...args);
}

export function folded(node: Expression): Expression {
  if (node.kind === 'conditional' && node.test.kind === 'literal')
    return node.test.value ? node.yes : node.no;
  if (node.kind === 'logical' && node.left.kind === 'literal') {
    return Boolean(node.left.value) === (node.operator === '&&') ? node.right : node.left;
  }
  const value = valueOf(node);
  return value === undefined ? node : literal(value, node.at);
}

/** `Math.PI`, `Number.EPSILON` and their like. */
export function globalConstant(owner: string, name: string): number | undefined {
  const holder = owner === 'Math' ? Math : owner === 'Number' ? Number : {};
  const value: unknown = /^[A-Z]/.test(name) && Reflect.get(holder, name);
  return typeof value === 'number' ? value : undefined;
}
