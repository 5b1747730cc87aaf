// What a loop takes from the code round it. The plain functions and constants of its file go along
// as source, so that they share its variables. All else is passed as a value.
import type * as js from '@babel/types';
import { descendantsOf, isFunction, startOf, unwrapped } from '../../compiler/lower/syntax.js';
import type { LoopSource } from '../../support/recipes.js';
import { type Scopes, isWithin, nameOf } from './scopes.js';

const MOST_DECLARATIONS = 200;

export interface Captures extends Pick<LoopSource, 'captures' | 'written' | 'results' | 'exposed'> {
  /** Functions and declarators. */
  declarations: js.Node[];
}

class Search {
  readonly names = new Set<string>();
  readonly declarations = new Map<string, js.Node>();

  /** `place` is the body of the loop's head, which sees the variables that the head declares. */
  constructor(
    private readonly scopes: Scopes,
    private readonly place: js.Node,
  ) {}

  /** The names in `root` that are global, or declared outside it. */
  freeIn(root: js.Node): js.Node[] {
    return this.scopes.usesIn(root).filter((use) => {
      const scope = this.scopes.scopeOf(nameOf(use), use);
      return scope === undefined || !isWithin(scope, root);
    });
  }

  add(name: string): void {
    const scope = this.scopes.scopeOf(name, this.place);
    if (!scope || this.names.has(name) || this.declarations.has(name)) return;
    const declaration = this.declarationOf(name, scope);
    if (declaration) this.declarations.set(name, declaration);
    else this.names.add(name);
    for (const use of declaration ? this.freeIn(declaration) : []) this.add(nameOf(use));
  }

  private declarationOf(name: string, scope: js.Node): js.Node | undefined {
    const { scopes, place } = this;
    if (name === 'this' || this.declarations.size >= MOST_DECLARATIONS) return undefined;
    const uses = scopes.usesOf(name, scope);
    const isTitle = (use: js.Node): boolean =>
      (scopes.parentOf(use) as js.FunctionDeclaration).id === use;
    const [title, second] = uses.filter((use) => isTitle(use) || scopes.setterOf(use));
    const declaration = title && !second && isTitle(title) ? scopes.parentOf(title) : undefined;
    if (!declaration || isWithin(place, declaration)) return undefined;
    const value = declaration.type === 'VariableDeclarator' ? declaration.init : declaration;
    const isConst = (scopes.parentOf(declaration) as js.VariableDeclaration).kind === 'const';
    if (!value || !(isConst || declaration.type === 'FunctionDeclaration')) return undefined;
    if (!isFunction(unwrapped(value))) return this.isConstant(value) ? declaration : undefined;
    if (scopes.mayEvaluateIn(scope)) return undefined;
    // A function that is only ever called has no properties, and needs no identity.
    const isCall = (use: js.Node): boolean => {
      const parent = scopes.parentOf(use);
      return parent.type === 'CallExpression'
        ? parent.callee === use
        : parent.type.startsWith('Export');
    };
    const meansTheSame = (use: js.Node): boolean =>
      scopes.scopeOf(nameOf(use), use) === scopes.scopeOf(nameOf(use), place);
    return uses.every((use) => use === title || isCall(use)) &&
      this.freeIn(declaration).every(meansTheSame)
      ? declaration
      : undefined;
  }

  /** A literal, or arithmetic on literals. The C++ compiler gains from seeing it. */
  private isConstant(value: js.Node): boolean {
    return [...descendantsOf(unwrapped(value)).keys()].every(({ type }) =>
      /^(Numeric|Boolean|String)Literal$|^(Unary|Binary)Expression$/.test(type),
    );
  }
}

/** Whether an assignment in the same pass through its block gives `use` its value. */
function isDefinitelyAssigned(scopes: Scopes, use: js.Node, assignments: js.Node[]): boolean {
  // A declared function may be called before the place where it stands.
  const path = scopes.pathTo(use);
  const end = path.findIndex(({ type }) => type === 'FunctionDeclaration');
  return assignments.some((target) => {
    const setter = scopes.setterOf(target) as js.Node;
    if (/^For(In|Of)/.test(setter.type))
      return target === use || isWithin(use, (setter as js.ForOfStatement).body);
    // The innermost block or branch that may be left before the assignment has run.
    const [, ...above] = scopes.pathTo(setter);
    const block = above.find(
      ({ type }) =>
        !/^((Sequence|Assignment)Expression|ExpressionStatement|VariableDecl)/.test(type),
    ) as js.Node;
    const dominates =
      block.type === 'BlockStatement' ||
      (block.type === 'ForStatement' && !!block.init && isWithin(setter, block.init));
    const isAfter = startOf(use) >= (setter.end ?? 0);
    return (
      target === use ||
      (dominates && isAfter && path.slice(0, end < 0 ? undefined : end).includes(block))
    );
  });
}

/** `parts` are those of `statement` that are compiled, and `mentioned` the words of its directives. */
export function capturesOf(
  scopes: Scopes,
  statement: js.Node,
  place: js.Node,
  parts: js.Node[],
  mentioned: string[],
): Captures {
  const search = new Search(scopes, place);
  for (const use of parts.flatMap((part) => search.freeIn(part))) {
    const name = nameOf(use);
    if (scopes.scopeOf(name, use) === scopes.scopeOf(name, place)) search.add(name);
  }
  for (const name of mentioned) search.add(name);

  const declarations = [...search.declarations.values()].sort((a, b) => startOf(a) - startOf(b));
  const compiled = [...parts, ...declarations];
  const isCompiled = (use: js.Node): boolean => compiled.some((part) => isWithin(use, part));
  const usesOf = (name: string): js.Node[] =>
    scopes.usesOf(name, scopes.scopeOf(name, place) as js.Node);
  // To assign to a constant is an error, which the compiler then reports.
  const isConstant = (use: js.Node): boolean => {
    const setter = scopes.setterOf(use);
    const { kind } = scopes.parentOf(setter ?? use) as Partial<js.VariableDeclaration>;
    return (
      (setter?.type === 'VariableDeclarator' && kind === 'const') ||
      scopes.parentOf(use).type.startsWith('Import')
    );
  };
  const written = [...search.names].filter((name) => {
    const uses = name === 'this' ? [] : usesOf(name);
    return uses.some((use) => isCompiled(use) && scopes.setterOf(use)) && !uses.some(isConstant);
  });
  const isExported = (use: js.Node): boolean =>
    scopes
      .pathTo(use)
      .slice(1, 4)
      .some(({ type }) => type === 'ExportNamedDeclaration');
  const isBare = (use: js.Node): boolean =>
    (scopes.parentOf(use) as js.VariableDeclarator).id === use &&
    !scopes.setterOf(use) &&
    !isExported(use);
  const isPlainlySet = (use: js.Node): boolean => {
    const setter = scopes.setterOf(use);
    const { operator = '=' } = (setter ?? {}) as Partial<js.AssignmentExpression>;
    return setter !== undefined && operator === '=';
  };
  // It is live after the loop if other code reads it, or if the loop's next entry may.
  const isLiveOut = (name: string): boolean => {
    const uses = usesOf(name).filter((use) => !isBare(use));
    const scope = scopes.scopeOf(name, place) as js.Node;
    const assignments = uses.filter(isPlainlySet);
    return (
      !isWithin(scope, statement) &&
      (scopes.mayEvaluateIn(scope) ||
        uses.some(
          (use) => !isWithin(use, statement) || !isDefinitelyAssigned(scopes, use, assignments),
        ))
    );
  };
  const results = written.filter(isLiveOut);
  const around = scopes.pathTo(statement);
  const exposed = written.filter((name) =>
    usesOf(name).some((use) => isExported(use) || !around.includes(scopes.ownerOf(use))),
  );
  return { captures: [...search.names], written, results, exposed, declarations };
}
