// What holds of the IR between any two passes.
import { required } from './collections.js';
import {
  type Module,
  type Node,
  type Opcode,
  type Value,
  arg,
  isFinal,
  isKnown,
  receiversOf,
  targetOf,
} from './nodes.js';
import { operationOf } from './operations.js';
import { hasTrait } from './traits.js';
import { BOOLEAN, type Type, isNumeric } from './types.js';
import { nodesIn } from './walk.js';

const WITH_BODY: Opcode[] = ['function', 'block', 'loop', 'if', 'region', 'simdLoop'];

class Verifier {
  private readonly defined = new Set<Value>();
  private readonly visible = new Set<Value>();
  private readonly seen = new Set<Node>();

  /** The nodes of the function. Until the top level has run, it may use values from outside. */
  own = new Set<Node>();

  constructor(private readonly module: Module) {}

  /** `targets` are what a jump may name here. */
  check(node: Node, targets: readonly Node[]): void {
    const rule = (holds: boolean, text: string): void => {
      if (!holds) throw new Error(`${node.op} at ${node.at} breaks the rule that ${text}`);
    };
    const define = (value: Value): void => {
      rule(!this.defined.has(value) && value.node === node, 'a value has one owner');
      this.defined.add(value);
      this.visible.add(value);
    };
    rule(!this.seen.has(node), 'a node stands in one place');
    this.seen.add(node);
    rule(
      node.bodies.length === (node.op === 'speculate' ? 2 : Number(WITH_BODY.includes(node.op))),
      'it has its bodies',
    );
    for (const value of node.args) {
      const isTop = this.module.top !== undefined && !(value.node && this.own.has(value.node));
      rule(
        isKnown(value) || isTop || this.visible.has(value),
        `a value is in scope (${value.name})`,
      );
    }
    const expected = this.expectedTypes(node);
    rule(
      expected?.length === undefined ||
        (expected.length === node.args.length &&
          expected.every((type, i) => type === arg(node, i).type)),
      'arguments have their types',
    );
    if (node.op === 'jump') rule(targets.includes(targetOf(node)), 'a jump goes outwards');
    if (node.op === 'call')
      rule(this.module.functions.includes(targetOf(node)), 'a callee is in the module');
    if (node.op === 'load' || node.op === 'store')
      rule(
        arg(node).type.element !== undefined && isNumeric(arg(node, 1).type),
        'it takes an array and an index',
      );
    if (operationOf(node.op)?.effect === 'none') rule(node.results.length === 1, 'it has a use');

    node.params.forEach(define);
    node.bodies.forEach((body, i) => {
      rule(body.findIndex(isFinal) === body.length - 1 && body.length > 0, 'a body ends once');
      const inner = this.targetsInside(node, i, targets);
      for (const one of body) this.check(one, inner);
      for (const one of body) for (const value of one.results) this.visible.delete(value);
    });
    for (const value of node.params) this.visible.delete(value);
    if (node.op !== 'function') node.results.forEach(define);
  }

  private targetsInside(node: Node, body: number, outer: readonly Node[]): readonly Node[] {
    if (node.op === 'speculate' && body === 0)
      return [...outer, ...nodesIn(node.bodies[1] ?? []).filter(({ op }) => op === 'deoptTarget')];
    if (node.op === 'if' || node.op === 'speculate') return outer;
    // Nothing leaves these but their own closing jump.
    return node.op === 'region' || node.op === 'simdLoop' ? [node] : [...outer, node];
  }

  private expectedTypes(node: Node): Type[] | undefined {
    const typesOf = (values: Value[]): Type[] => values.map(({ type }) => type);
    if (node.op === 'jump') return typesOf(receiversOf(targetOf(node)));
    if (node.op === 'call') return typesOf(node.target?.params ?? []);
    if (node.op === 'loop') return typesOf(node.params);
    if (node.op === 'if' || node.op === 'not') return [BOOLEAN];
    if (node.op === 'set') return [arg(node).type, required(arg(node).type.held)];
    return hasTrait(node, 'isUniform') ? [arg(node).type, arg(node).type] : undefined;
  }
}

/** Throws an Error that names the first rule that is broken. */
export function verify(module: Module): void {
  const verifier = new Verifier(module);
  for (const node of module.functions) {
    verifier.own = new Set(nodesIn([node]));
    verifier.check(node, []);
  }
}
