// The C++ for the nodes of one function: a statement for each operation.
import type { Diagnostics } from '../diagnostics.js';
import {
  type Node,
  type Value,
  arg,
  attributesOf,
  bodyOf,
  receiversOf,
  targetOf,
} from '../ir/nodes.js';
import { nodesIn, valuesOf } from '../ir/walk.js';
import { type Names, cppType } from './names.js';
import { expressionFor } from './operations.js';
import { regionLines } from './regions.js';

/** The nodes that a jump can reach without a goto. */
interface Exits {
  /** By running off the end. */
  end?: Node;
  continue?: Node;
  break?: Node;
}

const cppOf = ({ type, isBorrowed }: Value): string => cppType(type, isBorrowed);

export class Statements {
  private readonly labelled = new Set<Node>();
  /** The values that are declared ahead, because a goto passes the place where they are made. */
  private readonly declared = new Set<Value>();

  constructor(
    readonly names: Names,
    private readonly diagnostics: Diagnostics,
    /** What newer versions add to a loop or a region is only advice, and is then left out. */
    readonly onlyOpenmp2: boolean,
  ) {}

  lines(body: readonly Node[], exits: Exits): string[] {
    const lastTest = body.findLastIndex(({ op }) => op === 'if');
    const last = body[lastTest];
    const isChoice =
      last &&
      exits.end &&
      exits.end !== exits.continue &&
      bodyOf(last).at(-1)?.target === exits.end &&
      !last.flags;
    const plain = (isChoice ? body.slice(0, lastTest) : body).flatMap((node) =>
      this.linesOf(node, exits),
    );
    if (!isChoice) return plain;
    const [yes, no] = [
      this.lines(bodyOf(last), exits),
      this.lines(body.slice(lastTest + 1), exits),
    ];
    const test = this.names.of(arg(last));
    if (yes.length === 0) return [...plain, `if (!${test}) {`, ...no, '}'];
    return [...plain, `if (${test}) {`, ...yes, ...(no.length > 0 ? ['} else {', ...no] : []), '}'];
  }

  private define(value: Value, text?: string, qualifier = ''): string[] {
    const name = this.names.of(value);
    if (this.declared.has(value)) return text === undefined ? [] : [`${name} = ${text};`];
    const type = cppOf(value);
    return [`${qualifier}${type} ${name}${text === undefined ? '' : ` = ${text}`};`];
  }

  private label(node: Node): string[] {
    return this.labelled.has(node) ? [`${this.names.ofLabel(node)}:;`] : [];
  }

  /** A body that nothing leaves but by its end. */
  private enclosed(node: Node): string[] {
    const lines = this.lines(bodyOf(node), { end: node });
    return this.labelled.has(node) ? ['{', ...lines, '}', ...this.label(node)] : lines;
  }

  private linesOf(node: Node, exits: Exits): string[] {
    const { names } = this;
    switch (node.op) {
      case 'if': {
        const test = node.flags?.rare ? `JS_RARE(${names.of(arg(node))})` : names.of(arg(node));
        return [`if (${test}) {`, ...this.lines(bodyOf(node), { ...exits, end: undefined }), '}'];
      }
      case 'block': {
        const results = node.results.flatMap((result) => this.define(result));
        const body = this.lines(bodyOf(node), { ...exits, end: node });
        return [...results, '{', ...body, '}', ...this.label(node)];
      }
      case 'loop': {
        const start = node.params.flatMap((param, i) => this.define(param, names.of(arg(node, i))));
        const body = this.lines(bodyOf(node), { end: node, continue: node, break: exits.end });
        return [...start, ...this.label(node), 'for (;;) {', ...body, '}'];
      }
      case 'jump':
        return this.jump(node, exits);
      case 'speculate':
        return this.speculate(node, exits);
      case 'deoptTarget':
        return [`${names.ofLabel(node)}:;`];
      case 'simdLoop':
        return this.simdLoop(node);
      case 'region':
        return regionLines(this, node, this.enclosed(node));
      default:
        return this.operation(node);
    }
  }

  private jump(node: Node, exits: Exits): string[] {
    const { names } = this;
    const target = targetOf(node);
    if (target.op === 'function') {
      const results = node.args.map((value) => names.of(value)).join(', ');
      return [node.args.length > 1 ? `return {${results}};` : `return${results && ' '}${results};`];
    }
    const receivers = target.op === 'simdLoop' ? target.params.slice(1) : receiversOf(target);
    const moves = receivers.flatMap((to, i) =>
      to === arg(node, i) ? [] : [{ to, from: arg(node, i) }],
    );
    // A parallel move. As in a swap, a source, or the array that keeps it alive, may be overwritten first.
    const order = new Map(moves.map(({ to }, i) => [to, i]));
    const firstArray = moves.findIndex(({ to }) => to.type.element);
    const atRisk = moves.filter(
      ({ to, from }, i) =>
        (order.get(from) ?? i) < i || (from.isBorrowed && !to.isBorrowed && firstArray < i),
    );
    const held = new Map(atRisk.map((move) => [move, names.fresh('held')]));
    const assignments = [
      ...[...held].map(([{ to, from }, name]) => `const ${cppOf(to)} ${name} = ${names.of(from)};`),
      ...moves.map((move) => `${names.of(move.to)} = ${held.get(move) ?? names.of(move.from)};`),
    ];
    const lines = held.size > 0 ? ['{', ...assignments, '}'] : assignments;
    if (target === exits.end) return lines;
    if (target === exits.continue || target === exits.break)
      return [...lines, target === exits.break ? 'break;' : 'continue;'];
    this.labelled.add(target);
    return [...lines, `goto ${names.ofLabel(target)};`];
  }

  private speculate(node: Node, exits: Exits): string[] {
    const values = valuesOf(nodesIn(bodyOf(node, 1)));
    const declarations = values.flatMap((value) => this.define(value));
    for (const value of values) this.declared.add(value);
    const fast = this.lines(bodyOf(node), { ...exits, end: undefined });
    const general = this.lines(bodyOf(node, 1), exits);
    return [...declarations, '{', ...fast, '}', '// The general version.', ...general];
  }

  private simdLoop(node: Node): string[] {
    const { names } = this;
    const [counter, ...sums] = node.params.map((param) => names.of(param));
    const [first, bound, step, ...starts] = node.args.map((value) => names.of(value));
    const { comparison, sign, reducers } = attributesOf(node, 'simdLoop');
    const clauses = sums.map((sum, i) => `reduction(${reducers[i]} : ${sum})`);
    return [
      ...node.params.slice(1).flatMap((sum, i) => this.define(sum, starts[i])),
      ...(this.onlyOpenmp2 ? [] : [['#pragma omp simd', ...clauses].join(' ')]),
      `for (${cppOf(arg(node))} ${counter} = ${first}; ${counter} ${comparison} ${bound}; ${counter} ${sign > 0 ? '+=' : '-='} ${step}) {`,
      ...this.enclosed(node),
      '}',
      ...node.results.flatMap((result, i) => this.define(result, sums[i], 'const ')),
    ];
  }

  private operation(node: Node): string[] {
    const { names } = this;
    const [result] = node.results;
    const text = expressionFor(node, names, this.diagnostics.runningLineOf(node.at));
    if (result === undefined) return [`${text};`];
    if (node.results.length > 1) {
      const all = names.fresh('results');
      const parts = node.results.flatMap((one, i) => this.define(one, `${all}.part${i}`, 'const '));
      // A goto may pass this place, and must not pass a declaration.
      return this.declared.has(result)
        ? ['{', `const auto ${all} = ${text};`, ...parts, '}']
        : [`const auto ${all} = ${text};`, ...parts];
    }
    // These cannot be copied, or are changed later.
    if (node.op === 'buffer' || node.op === 'watch') return [`auto ${names.of(result)} = ${text};`];
    if (node.op !== 'cell') return this.define(result, text, 'const ');
    const storage = names.fresh('cell');
    return [
      `${cppType(arg(node).type)} ${storage} = ${text};`,
      `${cppType(result.type)} const ${names.of(result)} = &${storage};`,
    ];
  }
}
