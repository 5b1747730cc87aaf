// Which declaration each name in a file means.
import type * as js from '@babel/types';
import {
  descendantsOf,
  hoistedIn,
  isFunction,
  namesDeclaredBy,
  namesIn,
} from '../../compiler/lower/syntax.js';

const isType = ({ type }: js.Node): boolean =>
  type.startsWith('TS') && !/Expression$|TypeAssertion|Enum|ParameterProperty|Module/.test(type);

const givesThis = (node: js.Node): boolean =>
  isFunction(node)
    ? node.type !== 'ArrowFunctionExpression'
    : /^(Program|StaticBlock|Class\w*Property)$/.test(node.type);

/** Sloppy code also sees a function outside the block that declares it. */
const functionsIn = (scope: js.Node): string[] =>
  [...descendantsOf(scope, isFunction).keys()].flatMap((node) =>
    node.type === 'FunctionDeclaration' && node !== scope ? namesIn(node.id) : [],
  );

function namesOf(scope: js.Node, isSloppy: boolean): string[] {
  const hasVariables = isFunction(scope) || scope.type === 'Program';
  const own = [
    ...(givesThis(scope) ? ['this'] : []),
    ...(isSloppy && hasVariables ? functionsIn(scope) : []),
  ];
  if (isFunction(scope)) {
    const id = scope.type === 'FunctionExpression' ? scope.id : undefined;
    return [...own, ...[id, ...scope.params].flatMap(namesIn), ...hoistedIn(scope)];
  }
  switch (scope.type) {
    case 'Program':
    case 'StaticBlock':
    case 'TSModuleBlock': {
      const imports = scope.body.flatMap((one) =>
        one.type === 'ImportDeclaration' ? one.specifiers.map(({ local }) => local.name) : [],
      );
      const isScript = scope.type === 'Program' && scope.sourceType === 'script';
      const given = isScript ? ['exports', 'module'] : [];
      return [
        ...own,
        ...given,
        ...imports,
        ...hoistedIn(scope),
        ...scope.body.flatMap(namesDeclaredBy),
      ];
    }
    case 'BlockStatement':
      return scope.body.flatMap(namesDeclaredBy);
    case 'SwitchStatement':
      return scope.cases.flatMap(({ consequent }) => consequent.flatMap(namesDeclaredBy));
    case 'ForStatement':
      return scope.init ? namesDeclaredBy(scope.init) : [];
    case 'ForInStatement':
    case 'ForOfStatement':
      return namesDeclaredBy(scope.left);
    case 'CatchClause':
      return namesIn(scope.param);
    case 'ClassExpression':
      return namesIn(scope.id);
    default:
      return own;
  }
}

export const nameOf = (use: js.Node): string => (use.type === 'Identifier' ? use.name : 'this');

export class Scopes {
  readonly parents: Map<js.Node, js.Node>;
  private readonly names = new Map<js.Node, Set<string>>();
  private readonly byName = new Map<string, js.Node[]>();

  constructor(program: js.Program) {
    this.parents = descendantsOf(program, isType);
    for (const node of this.parents.keys()) {
      if (!this.isUse(node)) continue;
      const others = this.byName.get(nameOf(node));
      if (others) others.push(node);
      else this.byName.set(nameOf(node), [node]);
    }
  }

  parentOf(node: js.Node): js.Node {
    return this.parents.get(node) ?? node;
  }

  /** It and those round it, innermost first. */
  pathTo(node: js.Node): js.Node[] {
    const path = [node];
    for (let one = node; this.parentOf(one) !== one;) path.push((one = this.parentOf(one)));
    return path;
  }

  /** The function, or else the file, that it runs in. */
  ownerOf(node: js.Node): js.Node {
    return this.pathTo(node).find((one) => isFunction(one) || givesThis(one)) as js.Node;
  }

  /** What declares `name`, as seen from `place`. Undefined for a global. */
  scopeOf(name: string, place: js.Node): js.Node | undefined {
    // A function's declaration stands outside it.
    const parent = this.parentOf(place);
    const isTitle = parent.type === 'FunctionDeclaration' && parent.id === place;
    const path = this.pathTo(isTitle ? this.parentOf(parent) : place);
    // From the outside in, since a function settles which of its `var`s belong to blocks.
    for (const scope of path.toReversed())
      if (!this.names.has(scope))
        this.names.set(scope, new Set(namesOf(scope, this.isSloppy(scope))));
    return path.find((scope) => this.names.get(scope)?.has(name));
  }

  /** Its declarations among them. */
  usesOf(name: string, scope: js.Node): js.Node[] {
    return (this.byName.get(name) ?? []).filter(
      (use) => isWithin(use, scope) && this.scopeOf(name, use) === scope,
    );
  }

  /** Whether a direct `eval` can see the names that `scope` declares. */
  mayEvaluateIn(scope: js.Node): boolean {
    return (this.byName.get('eval') ?? []).some((use) => isWithin(use, scope));
  }

  usesIn(root: js.Node): js.Node[] {
    return [...descendantsOf(root, isType).keys()].filter((node) => this.isUse(node));
  }

  /** What gives it a value there: an assignment, an update, a declarator or the head of a loop. */
  setterOf(use: js.Node): js.Node | undefined {
    const parent = this.parentOf(use);
    const { left, argument, id, value } = parent as unknown as Partial<Record<string, js.Node>>;
    if (parent.type === 'UpdateExpression') return parent;
    if (/^(AssignmentExpression|For(In|Of)Statement)$/.test(parent.type))
      return left === use ? parent : undefined;
    if (parent.type === 'VariableDeclarator') {
      const head = this.parentOf(this.parentOf(parent));
      return id !== use
        ? undefined
        : parent.init
          ? parent
          : /^For(In|Of)/.test(head.type)
            ? head
            : undefined;
    }
    const isPart =
      /^(Array|Object)Pattern$|^TS.*(Expression|Assertion)$/.test(parent.type) ||
      (/^(AssignmentPattern|RestElement|ObjectProperty)$/.test(parent.type) &&
        [left, argument, value].includes(use));
    return isPart ? this.setterOf(parent) : undefined;
  }

  private isSloppy(scope: js.Node): boolean {
    return !this.pathTo(scope).some((node) => {
      const body = isFunction(node) ? node.body : node;
      return (
        node.type === 'ClassBody' ||
        (node.type === 'Program' && node.sourceType === 'module') ||
        ('directives' in body && body.directives.some(({ value }) => value.value === 'use strict'))
      );
    });
  }

  private isUse(node: js.Node): boolean {
    if (node.type !== 'Identifier') return node.type === 'ThisExpression';
    const parent = this.parentOf(node);
    const { key, property, label, computed } = parent as unknown as Partial<
      Record<string, unknown>
    >;
    if (/^(MetaProperty|PrivateName|TSEnumMember)$/.test(parent.type) || label === node)
      return false;
    return computed === true || (key !== node && property !== node);
  }
}

export const isWithin = (node: js.Node, outer: js.Node): boolean =>
  (node.start ?? 0) >= (outer.start ?? 0) && (node.end ?? 0) <= (outer.end ?? 0);
