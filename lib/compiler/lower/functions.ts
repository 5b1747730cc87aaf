import type * as js from '@babel/types';
import { type Node, type Value, arg, makeNode, makeValue } from '../ir/nodes.js';
import { BYTES, LOCKS } from '../ir/types.js';
import { nodesBelow } from '../ir/walk.js';
import { typeIn, typeNameIn } from './annotations.js';
import { Context, type FileContext, VOID, namesDeclaredBy } from './context.js';
import { startOf } from './parse.js';
import { lowerReturn, lowerStatement } from './statements.js';

export type FunctionSource = js.FunctionDeclaration | js.ArrowFunctionExpression;

const MOST_PARAMETERS = 31;
const CLAMPED = 'Uint8ClampedArray';

/** One function. A call lowers it ahead of its turn if only its body says what it returns. */
export class LoweredFunction {
  readonly node: Node;
  private readonly context: Context;
  private state: 'new' | 'signed' | 'lowered' = 'new';
  private isSigned = true;

  constructor(
    file: FileContext,
    readonly name: string,
    private readonly source: FunctionSource,
  ) {
    this.node = makeNode('function', startOf(source), { words: [name] });
    this.context = new Context(file, this.node);
  }

  forCall(at: number, needsBody: boolean): Node {
    const { context } = this;
    this.sign();
    if (needsBody || context.result === undefined) this.lower();
    if (!this.isSigned) throw context.diagnostics.consequence();
    if (context.result !== undefined) return this.node;
    const problem = `"${this.name}" is recursive, so it needs a return type`;
    throw context.diagnostics.error(at, problem, 'add one, such as ": number" or ": void"');
  }

  lower(): void {
    this.sign();
    if (this.state !== 'signed') return;
    this.state = 'lowered';
    const { context, source, node } = this;
    const { builder } = context;
    context.recovering(source.body, () => {
      if (source.body.type === 'BlockStatement') lowerStatement(context, source.body);
      else lowerReturn(context, source.body, source.body);
    });
    const message = `${this.name} ended without returning a value`;
    if ((context.result ?? VOID) === VOID) builder.jump(node);
    else builder.act('throw', [], { words: ['Error', message] });
    node.bodies = [builder.nodes];
    if (context.result === undefined)
      this.isSigned &&= !nodesBelow(node).some(({ op }) => op === 'invalid');
    context.result ??= VOID;
  }

  export(): void {
    const { context, source, node } = this;
    if (LOCKS.some((type) => type === context.result))
      context.error(source, 'a kernel cannot return a lock', 'make it in JS, and pass it in');
    node.flags = { exported: true, ...(this.returnsClamped() && { clamped: true }) };
  }

  /** For its declared type only: the array itself knows. */
  private returnsClamped(): boolean {
    const { context, source, node } = this;
    if (context.result !== BYTES || !this.isSigned) return false;
    if (source.returnType) return typeNameIn(context, source.returnType) === CLAMPED;
    const made = nodesBelow(node).filter(({ results }) => results[0]?.type === BYTES);
    const kinds = [
      ...source.params.map((id) => typeNameIn(context, (id as js.Identifier).typeAnnotation)),
      ...made.map((one) => (one.args[1]?.constant ?? arg(one).table?.clamps) === true && CLAMPED),
    ];
    return kinds.includes(CLAMPED);
  }

  private sign(): void {
    if (this.state !== 'new') return;
    this.state = 'signed';
    const { context, source, node } = this;
    context.builder.at = node.at;
    const attempt = (part: js.Node, step: () => void): void => {
      let isDone = false as boolean;
      context.recovering(part, () => {
        step();
        isDone = true;
      });
      this.isSigned &&= isDone;
    };
    if (source.async || source.generator || source.typeParameters) {
      const problem = "a kernel file's functions cannot be async, generators or generic";
      context.error(source, problem, 'make it a plain function; its kernel is async anyway');
    }
    if (source.params.length > MOST_PARAMETERS) {
      const problem = `a function may have at most ${MOST_PARAMETERS} parameters`;
      context.error(source, problem, 'pass some of the numbers in one array');
    }
    for (const id of source.params) {
      for (const name of namesDeclaredBy(id)) context.bind(name, { kind: 'broken' });
      attempt(id, () => node.params.push(this.declareParameter(id)));
    }
    attempt(source.returnType ?? source, () => {
      context.result = typeIn(context, source.returnType);
      if (context.result && context.result !== VOID)
        node.results = [makeValue(context.result, '', node)];
    });
  }

  private declareParameter(id: js.Node): Value {
    const { context } = this;
    if (id.type !== 'Identifier' || id.optional)
      throw context.unsupported(id, 'give each parameter a plain name and a type, with no default');
    const type = typeIn(context, id.typeAnnotation) ?? VOID;
    if (type === VOID)
      throw context.error(
        id,
        `"${id.name}" needs a type`,
        `write ${id.name}: number, or another type`,
      );
    const param = makeValue(type, id.name, this.node);
    context.declare(id.name, param);
    return param;
  }
}
