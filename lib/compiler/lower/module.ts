// From files to IR.
import type * as js from '@babel/types';
import type { Field, Layout, OpenKernel } from '../../support/layouts.js';
import type { Diagnostics, Errors } from '../diagnostics.js';
import { type Module, type Node, makeNode } from '../ir/nodes.js';
import { withCallees } from '../ir/walk.js';
import { type Context, Lowering } from './context.js';
import { Facts, toFixedPoint } from './inference.js';
import { declaredParameters, lowerKernel } from './modules/kernels.js';
import { type Reader, type Source, Sources } from './modules/sources.js';
import { type File, TopLevel } from './modules/top-level.js';
import { descendantsOf, keyOf } from './syntax.js';
import type { Binding, Closure } from './values/abstract.js';
import { presentPartOf } from './values/leaves.js';
import { readVariable } from './values/variables.js';
import { VISITOR } from './visitor.js';

export interface Request {
  read?: Reader;
  /** One open kernel, with the layouts of a call's arguments. */
  only?: { name: string; layouts: Layout[] };
  /** Why no kernel may be left open. */
  needsTypes?: string;
}

function namesOfProperties(sources: Source[]): Pick<OpenKernel, 'keys' | 'readsAll'> {
  const parents = sources.flatMap(({ program }) => (program ? [...descendantsOf(program)] : []));
  const keys = parents.flatMap(([node, parent]) => {
    const isKey =
      ('property' in parent && parent.property === node) ||
      ('key' in parent && parent.key === node);
    return (
      (node.type === 'StringLiteral' || isKey
        ? keyOf(node, (parent as js.MemberExpression).computed)
        : undefined) ?? []
    );
  });
  const isRest = ([node, parent]: [js.Node, js.Node]): boolean =>
    /^(Spread|Rest)Element$/.test(node.type) && parent.type.startsWith('Object');
  return { keys: [...new Set(keys)], readsAll: keys.includes('assign') || parents.some(isRest) };
}

interface Walk {
  top: TopLevel;
  context: Context;
  exports: Map<string, Binding>;
  errors: Errors[];
}

class ProgramLowering {
  private readonly facts = new Facts();
  private readonly diagnostics: Diagnostics;
  private readonly open = new Map<string, OpenKernel['parameters']>();

  constructor(
    private readonly sources: Sources,
    private readonly main: Source,
    private readonly request: Request,
  ) {
    this.diagnostics = sources.diagnostics;
  }

  lower(): Module {
    const { only } = this.request;
    const [last, kernels] = toFixedPoint((): [Walk, Node[]] => {
      // The kernels' parameters may be of the classes that the top level declares.
      const walk = toFixedPoint(() => this.start());
      const names = [...walk.exports.keys()].filter((name) => name === (only?.name ?? name));
      return [
        walk,
        names.flatMap((name) => this.noting(walk.errors, () => this.kernel(walk, name)) ?? []),
      ];
    });
    return this.finish(last, kernels);
  }

  /** Undefined if `step` is given up. Its errors go into `errors`, since only the last walk's count. */
  private noting<T>(errors: Errors[], step: () => T): T | undefined {
    let made: T | undefined;
    errors.push(this.diagnostics.holdingBack(() => (made = this.diagnostics.recovering(step))));
    return made;
  }

  private start(): Walk {
    const { sources, main, diagnostics } = this;
    const top = new TopLevel(
      new Lowering(VISITOR, diagnostics, sources.pragmas, this.facts),
      sources,
    );
    const errors: Errors[] = [];
    const file = this.noting(errors, () => top.load(main, main.program as js.Program)) as File;
    return { top, context: file.context, exports: top.exportsOf(file), errors };
  }

  private kernel({ context, exports }: Walk, name: string): Node[] {
    const closure = this.functionIn(context, exports.get(name) as Binding);
    if (closure === undefined) return [];
    const { only, needsTypes } = this.request;
    const parameters = declaredParameters(this.sources, closure).map((one, i) => ({
      ...one,
      layout: one.layout ?? structuredClone(only?.layouts[i]),
    }));
    const rest = (only ?? needsTypes) && parameters.find(({ takesAll }) => takesAll);
    if (rest)
      throw this.diagnostics.error(
        rest.at,
        'a kernel cannot take any number of arguments',
        'name each parameter, or take an array',
      );
    if (parameters.every(({ layout }) => layout))
      return [lowerKernel(context, this.sources, name, closure, parameters as Field[])];
    this.open.set(
      name,
      parameters.map(({ name: own, layout }) => ({ name: own, layout })),
    );
    for (const { name: own, layout, at } of needsTypes ? parameters : []) {
      if (!layout)
        this.diagnostics.report(
          at,
          `"${own}" of ${name} needs one type, ${needsTypes}`,
          `give it one such as number or Float64Array, in TypeScript or as @param {number} ${own}`,
        );
    }
    return [];
  }

  /** A function whose declaration has errors has them reported. */
  private functionIn(context: Context, given: Binding): Closure | undefined {
    const binding = given.kind === 'alias' ? given.target() : given;
    if (binding.kind === 'alias') return this.functionIn(context, binding);
    const value =
      binding.kind === 'variable'
        ? (binding.fixed ?? presentPartOf(readVariable(context, binding)))
        : undefined;
    if (value?.kind !== 'closure' || value.isBuiltIn) return undefined;
    context.variableOf(binding, '');
    return value;
  }

  private finish({ top, errors, exports, context }: Walk, kernels: Node[]): Module {
    const { diagnostics } = this;
    for (const some of errors) diagnostics.addAll(some);
    if (kernels.length + this.open.size === 0 && !diagnostics.hasErrors) {
      for (const [name, binding] of exports)
        diagnostics.recovering(() => context.variableOf(binding, name));
      diagnostics.report(0, 'the file has no kernels', 'export a function');
    }
    const { node, builder } = top.unit;
    node.bodies = [[...builder.nodes, makeNode('jump', 0, { target: node })]];
    const names =
      this.open.size > 0 ? namesOfProperties(this.sources.all) : { keys: [], readsAll: false };
    return {
      functions: withCallees([...kernels, node]).filter((one) => one !== node),
      top: node,
      open: [...this.open].map(([name, parameters]) => ({ name, parameters, ...names })),
    };
  }
}

export function lowerModule(
  diagnostics: Diagnostics,
  file: string,
  text: string,
  request: Request = {},
): Module {
  const sources = new Sources(diagnostics, request.read);
  const main = sources.add(file, text);
  diagnostics.addAll(main.errors);
  if (main.program === undefined) throw diagnostics.consequence();
  return new ProgramLowering(sources, main, request).lower();
}
