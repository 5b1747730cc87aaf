// The IR: SSA form with structured control flow, and block parameters for phis. See docs/compiler.md.
import type { OpenKernel, Signature } from '../../support/layouts.js';
import type { Attributes } from './attributes.js';
import { cached, required } from './collections.js';
import type { Directive } from './directives.js';
import type { OperationName } from './operations.js';
import { BIGINT, BOOLEAN, type Bounds, NUMBER, type Type } from './types.js';

export interface Value {
  type: Type;
  /** The user's variable that holds it, or ''. */
  name: string;
  /** The node that has it as a result or a parameter. Constants and tables have none. */
  node?: Node;
  constant?: number | boolean;
  /** A constant that is a bigint. */
  big?: bigint;
  /** The elements of an array that never changes. */
  table?: { elements: Value[]; clamps?: boolean; isBuffer?: boolean };
  /** A constant that is the place of this field in its object's box. No other field has the same. */
  field?: string;
  /** It stands for any of the arrays that this one holds. Only analyses make such values. */
  holder?: Value;
  /** A parameter whose elements nothing changes while its function runs. */
  isSettled?: boolean;
  /** An array that needs no reference count, since something else keeps it alive. */
  isBorrowed?: boolean;
  /** Where an integer is sure to lie. */
  bounds?: Bounds;
}

/**
 * - `function` runs its body with `params`. A jump to it returns.
 * - `block` runs its body. A jump to it goes on behind it, with `results`.
 * - `loop` runs its body with `params`, which start as `args`. A jump to it runs the body again.
 * - `if` runs its body, which never comes back, when `args[0]` holds.
 * - `region` is the body of a directive. A jump to it ends the body.
 * - `speculate` runs a fast body, which may jump to a `deoptTarget` in its second, general one.
 * - `simdLoop` is a counted loop whose iterations may run in the lanes of a vector.
 */
type Structure =
  | 'function'
  | 'block'
  | 'loop'
  | 'if'
  | 'region'
  | 'speculate'
  | 'deoptTarget'
  | 'simdLoop'
  | 'jump'
  | 'call';

export type Opcode = Structure | OperationName;

export interface Node {
  op: Opcode;
  /** An offset in the source. */
  at: number;
  args: Value[];
  params: Value[];
  results: Value[];
  bodies: Node[][];
  /** Of a jump or a call. */
  target?: Node;
  directive?: Directive;
  /** Read them with `attributesOf`. */
  attributes?: Attributes[keyof Attributes];
  flags?: Flags;
  /** Of a kernel whose arguments or result are copied. Its parameters and results are their leaves. */
  signature?: Signature;
}

export interface Flags {
  /** A function that JS can call. */
  exported?: boolean;
  /** One that is a loop in place. */
  isInPlace?: boolean;
  /** A failure after which JS may go on, where it would otherwise throw. */
  goesOn?: boolean;
  /** A function whose result is declared as a Uint8ClampedArray. */
  clamped?: boolean;
  /** An `if`, or a function, that is not expected to run. */
  rare?: boolean;
  /** A read or a write that other threads may meet. */
  atomic?: boolean;
  /** A loop whose sums may be added in any order: because the user `asked`, or as a reduction. */
  simd?: 'asked' | 'allowed';
  /** An operation that is written with no branch or call, so that its loop can vectorise. */
  inLanes?: boolean;
  /** A loop that never runs more often than this. */
  mostTrips?: number;
  /** A loop that ends soon enough to go without polling for an abort. */
  brief?: boolean;
}

export interface Module {
  functions: Node[];
  /** The top level of the files, until it has been run. Functions use its values. */
  top?: Node;
  /** The kernels whose types are not known yet. */
  open: OpenKernel[];
}

/** Makes a node, and makes it the owner of its values. */
export function makeNode(op: Opcode, at: number, parts: Partial<Node> = {}): Node {
  const { args = [], params = [], results = [], bodies = [], target, directive } = parts;
  const { attributes, flags, signature } = parts;
  // Every node has the same fields in the same order, which keeps V8's accesses monomorphic.
  // prettier-ignore
  const node = { op, at, args, params, results, bodies, target, directive, attributes, flags, signature };
  for (const value of params) value.node = node;
  for (const value of results) value.node = node;
  return node;
}

/** Throws unless the node is an `op`. */
export function attributesOf<Op extends keyof Attributes>(node: Node, op: Op): Attributes[Op] {
  return required(node.op === op ? node.attributes : undefined) as Attributes[Op];
}

export const functionName = (root: Node): string => attributesOf(root, 'function').name;

/** The OpenMP routine that the node asks, if it is a query. */
export const routineOf = (node: Node): string | undefined =>
  node.op === 'query' ? attributesOf(node, 'query').routine : undefined;

export const makeValue = (type: Type, name = '', node?: Node): Value => ({ type, name, node });

/** A new value of the same type and name. */
export function like({ type, name, bounds, isBorrowed }: Value, node?: Node): Value {
  return { type, name, node, bounds, isBorrowed };
}

export const withName = (value: Value, name: string): Value => Object.assign(value, { name });

const constants = new Map<string, Value>();

/** Equal constants are one value, so `===` compares them. */
export function constant(value: number | boolean, numeric = NUMBER): Value {
  const type = typeof value === 'boolean' ? BOOLEAN : numeric;
  const key = `${type.name} ${Object.is(value, -0) ? '-0' : value}`;
  const bounds: Bounds | undefined = type.bounds && [Number(value), Number(value)];
  return cached(constants, key, () => ({ type, name: '', constant: value, bounds }));
}

export const bigConstant = (big: bigint): Value => ({ type: BIGINT, name: '', big });

/** What stands where there is no value. For an array it is an empty table. */
export function blankOf(type: Type): Value {
  if (type === BIGINT) return bigConstant(0n);
  if (type === NUMBER || type === BOOLEAN) return constant(type === NUMBER ? 0 : false);
  return cached(constants, type.name, () => ({ type, name: '', table: { elements: [] } }));
}

export const isBlank = ({ table }: Value): boolean => table?.elements.length === 0;

export const isKnown = (value: Value): boolean =>
  (value.constant ?? value.big ?? value.table) !== undefined;

export function forgetConstants(): void {
  constants.clear();
}

export const numberIn = ({ constant: held }: Value): number | undefined =>
  typeof held === 'number' ? held : undefined;

export const arg = (node: Node, index = 0): Value => required(node.args[index]);
export const resultOf = (node: Node): Value => required(node.results[0]);
export const bodyOf = (node: Node, index = 0): Node[] => required(node.bodies[index]);
export const targetOf = (node: Node): Node => required(node.target);
/** For a value that is neither a constant nor a table. */
export const makerOf = (value: Value): Node => required(value.node);

/** The node that computes `value`, if that is one of `ops`. */
export function madeBy(value: Value, ...ops: Opcode[]): Node | undefined {
  return value.node && ops.includes(value.node.op) ? value.node : undefined;
}

/** The phis that a jump to `target` supplies. */
export function receiversOf(target: Node): Value[] {
  if (target.op === 'deoptTarget') return target.args;
  if (target.op === 'region')
    return target.params.slice(target.params.length - carriedCount(target));
  return target.op === 'loop' ? target.params : target.results;
}

const carriedCount = ({ directive }: Node): number =>
  directive?.roles.filter(({ isCarried }) => isCarried).length ?? 0;

/** Whether it is a terminator: control never passes to the node after it. */
export const isFinal = ({ op }: Node): boolean =>
  op === 'jump' || op === 'throw' || op === 'loop' || op === 'speculate';

export const isInvalid = ({ op }: Node): boolean => op === 'invalid';
