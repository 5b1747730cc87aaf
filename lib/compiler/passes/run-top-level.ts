// Partial evaluation: runs the top level of the files, and puts what it leaves into the kernels as
// constants and tables.
import { LIMITS } from '../../support/limits.js';
import { required } from '../ir/collections.js';
import { Failure, type Held, evaluate } from '../ir/evaluate.js';
import { BIG_BITS } from '../ir/folding.js';
import {
  type Node,
  type Value,
  arg,
  bigConstant,
  blankOf,
  constant,
  makerOf,
  resultOf,
} from '../ir/nodes.js';
import { type Type, loadedFrom } from '../ir/types.js';
import { nodesBelow, nodesIn, rewrite, substitute, withCallees } from '../ir/walk.js';
import type { Pass } from './pass.js';

class Constants {
  private readonly tables = new Map<unknown, Value>();
  private room: number = LIMITS.tableElements;

  of(held: Held, type: Type, name: string, user: Node): Value {
    if (held === undefined) return blankOf(type);
    if (typeof held === 'number' || typeof held === 'boolean') return constant(held);
    if (typeof held === 'bigint') {
      if (BigInt.asIntN(BIG_BITS, held) === held) return bigConstant(held);
      throw new Failure(user, `"${name}" has more than ${BIG_BITS} bits`);
    }
    const known = this.tables.get(held);
    if (known) return known;
    const { length, clamps, isBuffer } = held;
    this.room -= length;
    if (this.room < 0)
      throw new Failure(user, `the tables have more than ${LIMITS.tableElements} elements`);
    const elements = Array.from<Held, Value>(held, (one) =>
      this.of(one, loadedFrom(type), name, user),
    );
    const table = { type, name, table: { elements, clamps, isBuffer } };
    this.tables.set(held, table);
    return table;
  }
}

export const runTopLevel: Pass = (module, { diagnostics }) => {
  const { top } = module;
  const kernels = withCallees(module.functions.filter(({ flags }) => flags?.exported));
  Object.assign(module, { top: undefined, functions: kernels });
  const made = new Set(top ? nodesBelow(top) : []);
  const isTop = ({ node }: Value): boolean => node !== undefined && made.has(node);
  const users = nodesIn(kernels).filter(({ args }) => args.some(isTop));
  const wanted = [...new Set(users.flatMap(({ args }) => args.filter(isTop)))];
  const [known, constants] = [new Map<Value, Value>(), new Constants()];
  const refuse = ({ at }: Node, problem: string): void => {
    diagnostics.report(at, problem, 'work it out inside the function, or pass it as an argument');
  };
  try {
    const results = wanted.length > 0 ? evaluate(required(top), wanted) : [];
    for (const [i, value] of wanted.entries()) {
      const { type, name } = value;
      known.set(value, constants.of(results[i], type.held ?? type, name, makerOf(value)));
    }
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    refuse(error.node, `the top level cannot be worked out: ${error.message}`);
    throw diagnostics.consequence();
  }
  const onCells = new Set(users.filter((user) => isTop(arg(user)) && arg(user).type.held));
  for (const user of onCells) {
    const problem = `this assigns to "${arg(user).name}", which belongs to the module, and a kernel keeps nothing between calls`;
    if (user.op === 'get') known.set(resultOf(user), required(known.get(arg(user))));
    else refuse(user, problem);
  }
  if ([...onCells].some(({ op }) => op !== 'get')) throw diagnostics.consequence();
  for (const root of kernels) rewrite(root, (node) => (onCells.has(node) ? [] : undefined));
  substitute(kernels, known);
};
