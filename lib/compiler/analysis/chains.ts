// Recognises reductions: follows the def-use chain of a loop-carried value through one iteration, to
// see whether it is only ever accumulated.
import { required } from '../ir/collections.js';
import { type Reducer, itemsOf } from '../ir/directives.js';
import {
  type Node,
  type Opcode,
  type Value,
  arg,
  madeBy,
  makerOf,
  receiversOf,
  resultOf,
  targetOf,
} from '../ir/nodes.js';
import { BOOLEAN } from '../ir/types.js';
import { type Uses, edgesInto } from '../ir/walk.js';
import type { ControlFlow } from './control-flow.js';

const REDUCER_OF: Partial<Record<Opcode, Reducer>> = {
  add: '+',
  subtract: '+',
  multiply: '*',
  divide: '*',
  truncDivide: '*',
  imul: '*',
  min: 'min',
  max: 'max',
  and: '&',
  or: '|',
  xor: '^',
  bigAdd: '+',
  bigSubtract: '+',
  bigMultiply: '*',
  bigAnd: '&',
  bigOr: '|',
  bigXor: '^',
};
/** They truncate their first argument, or take it modulo something. */
const WRAPPERS: Opcode[] = ['toInt32', 'toByte', 'shiftUnsigned', 'remainder'];

export const isDivision = ({ op }: Node): boolean => op === 'divide' || op === 'truncDivide';

/** A place where a value that does not come from the old one takes over. */
export interface Replacement {
  value: Value;
  node: Node;
}

export class Chain {
  /** The old value, and all that are made from it. */
  readonly values: Set<Value>;
  /** Those of them that are phis. */
  readonly joins: Value[] = [];
  readonly operations: Node[] = [];
  readonly wrappers: Node[] = [];
  /** The `if`s that look at it. */
  readonly tests: Node[] = [];
  readonly replacements: Replacement[] = [];
  /** Any other uses. */
  readonly strays: Node[] = [];

  /** `ends` are the nodes that take the new value, as their argument at `position`. */
  constructor(
    readonly start: Value,
    readonly ends: Node[],
    readonly position: number,
    private readonly uses: Uses,
    private readonly inside: Set<Value>,
  ) {
    this.values = new Set([start]);
    for (const value of this.values) for (const user of uses.get(value)) this.follow(value, user);
    for (const [value, node] of this.inflows())
      if (!this.values.has(value)) this.replacements.push({ value, node });
  }

  /** Whether the old value is used for nothing but to be kept. */
  get isOnlyKept(): boolean {
    return [this.operations, this.wrappers, this.tests, this.strays].every(
      (list) => list.length === 0,
    );
  }

  /** Whether it never passes through memory, as it does for a directive inside. */
  get isInValues(): boolean {
    return [...this.values].every(({ type }) => !type.held);
  }

  /** The first node that uses the old value. */
  get firstUse(): Node | undefined {
    return this.strays[0] ?? this.tests[0] ?? this.operations[0] ?? this.wrappers[0];
  }

  /** What `operation` combines it with. */
  termOf(operation: Node): Value {
    return required(operation.args.find((value) => !this.values.has(value)));
  }

  /** The one operator that it is accumulated with. */
  get reducer(): Reducer | undefined {
    const reducers = new Set(this.operations.map(({ op }) => REDUCER_OF[op]));
    // Nothing is left of `|= 0` but the conversion.
    if (reducers.size === 0 && this.wrappers.some(({ op }) => op === 'toInt32')) reducers.add('|');
    const isPure = this.strays.length + this.tests.length + this.replacements.length === 0;
    return isPure && reducers.size === 1 ? [...reducers][0] : undefined;
  }

  /** The values that flow into it, each with the node that passes it. */
  inflows(): [Value, Node][] {
    const { uses } = this;
    const into = (value: Value): [Value, Node][] => {
      const node = makerOf(value);
      if (node.op !== 'cell') return node.bodies.length > 0 ? edgesInto(value, uses) : [];
      const writes = [node, ...uses.get(value).filter(({ op }) => op === 'set')];
      return writes.map((write) => [required(write.args.at(-1)), write]);
    };
    return [
      ...[...this.values].slice(1).flatMap(into),
      ...this.ends.map((end): [Value, Node] => [arg(end, this.position), end]),
    ];
  }

  private follow(value: Value, user: Node): void {
    const { values } = this;
    const positions = user.args.flatMap((one, i) => (one === value ? [i] : []));
    const isFirstOnly = positions.join() === '0';
    const isEnd = this.ends.includes(user);
    const owner = user.op === 'jump' ? targetOf(user) : user;
    if (isEnd || user.op === 'zeroLike') {
      if (isEnd && positions.join() !== String(this.position)) this.strays.push(user);
    } else if (owner.op === 'block' || owner.op === 'loop') {
      const receivers = positions.map((i) => required(receiversOf(owner)[i]));
      for (const join of receivers.filter((one) => !values.has(one))) this.joins.push(join);
      for (const join of receivers) values.add(join);
    } else if (owner.op === 'region') {
      // A directive inside carries it through a cell, as a loop would.
      const cells = itemsOf(owner).flatMap((item) => (item.isCarried ? [item.value] : []));
      const next: (Value | undefined)[] =
        user === owner
          ? [receiversOf(owner)[cells.indexOf(value)]]
          : positions.map((i) => cells[i]);
      if (owner === this.start.node || next.includes(undefined)) this.strays.push(user);
      else for (const one of next) values.add(required(one));
    } else if (
      user.op === 'get' ||
      user.op === 'cell' ||
      (user.op === 'convert' && resultOf(user).type.bounds && value.type.bounds)
    ) {
      values.add(resultOf(user));
    } else if (user.op === 'set' && this.inside.has(arg(user))) {
      values.add(arg(user));
    } else if (user.op === 'truncDivide' && !this.isOnlyTruncated(resultOf(user))) {
      this.strays.push(user);
    } else if (REDUCER_OF[user.op] || (WRAPPERS.includes(user.op) && isFirstOnly)) {
      const isRight =
        (user.op === 'subtract' || user.op === 'bigSubtract' || isDivision(user)) && !isFirstOnly;
      if (isRight || positions.length > 1 || values.has(resultOf(user))) this.strays.push(user);
      else (REDUCER_OF[user.op] ? this.operations : this.wrappers).push(user);
      values.add(resultOf(user));
    } else {
      this.followTest(user);
    }
  }

  private isOnlyTruncated(value: Value): boolean {
    return this.uses.get(value).every(({ op }) => op === 'toInt32');
  }

  private followTest(user: Node): void {
    if (user.op === 'if') this.tests.push(user);
    else if (user.op === 'less' || user.op === 'atMost' || user.op === 'not')
      for (const next of this.uses.get(resultOf(user))) this.followTest(next);
    else this.strays.push(user);
  }
}

/** A value that takes over whenever it beats the old one. */
export interface Selection {
  reducer: 'min' | 'max';
  /** Whether the first of equal values stays. */
  isStrict: boolean;
  /** Whether the test is that the old one does not win, which also holds for a NaN. */
  isNegated: boolean;
}

function selectionAt(
  { value, node }: Replacement,
  chain: Chain,
  flow: ControlFlow,
): Selection | undefined {
  for (const { test, holds } of flow.conditionsAt(node)) {
    const comparison = madeBy(test, 'less', 'atMost');
    const side = comparison?.args.indexOf(value) ?? -1;
    const old = comparison?.args[1 - side];
    if (old === undefined || !chain.values.has(old)) continue;
    // The value that is beaten must be the one that would stay.
    const rivals = chain.inflows().filter(([, way]) => way.target === node.target && way !== node);
    const isCurrent = ([rival]: [Value, Node]): boolean =>
      rival === old || !chain.values.has(rival) || flow.encloses(targetOf(node), makerOf(rival));
    if (node.op === 'jump' && !rivals.every(isCurrent)) return undefined;
    const isStrict = (comparison?.op === 'less') === holds;
    return { reducer: (side === 0) === holds ? 'min' : 'max', isStrict, isNegated: !holds };
  }
  return undefined;
}

export function selectionIn(chain: Chain, flow: ControlFlow): Selection | undefined {
  if (chain.strays.length + chain.operations.length > 0) return undefined;
  const [first, ...rest] = chain.replacements.map((one) => selectionAt(one, chain, flow));
  return rest.every((other) => JSON.stringify(other) === JSON.stringify(first)) ? first : undefined;
}

/** The value of a flag that, once it is set, stays so. */
export function flagIn(chain: Chain, flow: ControlFlow): boolean | undefined {
  if (chain.start.type !== BOOLEAN || chain.strays.length > 0) return undefined;
  return [true, false].find((settled) =>
    chain.replacements.every(
      ({ value, node }) =>
        value.constant === settled ||
        flow
          .conditionsAt(node)
          .some(({ test, holds }) =>
            chain.values.has(test) ? holds !== settled : test === value && holds === settled,
          ),
    ),
  );
}
