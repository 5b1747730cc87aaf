// Stage 4 writes the C++. This is its state, and the spelling of names and types.
import type { Analysis } from '../analyse/analyse.js';
import { ANY_INTEGER, type Interval, intervalOf } from '../analyse/integers.js';
import type { Diagnostics } from '../diagnostics.js';
import {
  type Expression,
  type Node,
  type Routine,
  type Statement,
  type Type,
  type Variable,
  isArray,
} from '../tree.js';

/** What a guard has established for the copy of a loop that is being written. */
export interface Facts {
  /** Values that were read once before the loop, by the name of their int64_t. */
  snapshots: Map<Expression, string>;
  /** Operations whose result is an exact integer. */
  exact: Set<Expression>;
  integers: Set<Variable>;
  inBounds: Set<Expression>;
  /** Loops that count in an int64_t. */
  loops: Set<Statement>;
  /** Loops of them that are short enough to go without a look for an abort. */
  brief: Set<Statement>;
}

export function copyOfFacts(facts?: Facts): Facts {
  return {
    snapshots: new Map(facts?.snapshots),
    exact: new Set(facts?.exact),
    integers: new Set(facts?.integers),
    inBounds: new Set(facts?.inBounds),
    loops: new Set(facts?.loops),
    brief: new Set(facts?.brief),
  };
}

export function elementType({ name }: { name: string }): string {
  const floats: Partial<Record<string, string>> = {
    Float64Array: 'double',
    Float32Array: 'float',
    Uint8ClampedArray: 'js::clamped',
  };
  return floats[name] ?? `${name.replace('Array', '').toLowerCase()}_t`;
}

/** An owner keeps its array alive. A view relies on its caller for that. */
export function cppType(type: Type, owns: boolean): string {
  if (isArray(type)) return `js::${owns ? 'Array' : 'View'}<${elementType(type)}>`;
  return {
    number: 'double',
    boolean: 'bool',
    void: 'void',
    Lock: 'node_openmp::lock',
    NestLock: 'node_openmp::nest_lock',
    LockArray: 'node_openmp::lock_array',
  }[type];
}

/** Indents by the braces, which this code puts only at the ends of lines. */
export function indented(lines: string[]): string {
  let depth = 0;
  const laidOut = lines.map((line) => {
    if (line.startsWith('}')) depth--;
    const text = line === '' || line.startsWith('#') ? line : '  '.repeat(depth) + line;
    if (line.endsWith('{')) depth++;
    return text;
  });
  return `${laidOut.join('\n')}\n`;
}

export class Emitter {
  facts = copyOfFacts();
  /** How many places that may throw have been written. A simd loop can have none. */
  stops = 0;
  /** Whether the code lies in a copy of a loop, where only innermost loops are copied again. */
  isInCopy = false;
  /** Whether all threads of the region are still sure to come this way. */
  isTogether = false;
  /** The constructs, loops and switches around the code, outermost first. */
  readonly path: Node[] = [];
  /** The labels that `break` and `continue` have asked for. */
  readonly labels = new Map<Statement, { end?: string; next?: string }>();
  /** The loop whose progress is the kernel's. */
  mainLoop: Node | undefined;
  private readonly names = new Map<Variable | Routine, string>();
  private readonly taken = new Set<string>();
  private readonly counts = new Map<string, number>();

  constructor(
    readonly analysis: Analysis,
    readonly diagnostics: Diagnostics,
  ) {}

  /** The user's names end in an underscore, which no C++ keyword, macro or name of ours does. */
  name(thing: Variable | Routine): string {
    let name = this.names.get(thing);
    if (name !== undefined) return name;
    const stem = thing.name
      .replace(/[^A-Za-z\d]+/g, '_')
      .replace(/^_|_$/g, '')
      .replace(/^(?![A-Za-z])/, 'v')
      .slice(0, 60);
    for (let count = 1; name === undefined || this.taken.has(name); count++)
      name = `${stem}${count > 1 ? count : ''}_`;
    this.taken.add(name);
    this.names.set(thing, name);
    return name;
  }

  /** Lets the next function use the names of this one's variables again. */
  inFunction<T>(write: () => T): T {
    const before = new Set(this.taken);
    const result = write();
    for (const name of this.taken) if (!before.has(name)) this.taken.delete(name);
    this.counts.clear();
    return result;
  }

  fresh(stem: string): string {
    const count = (this.counts.get(stem) ?? 0) + 1;
    this.counts.set(stem, count);
    return `${stem}${count}`;
  }

  lineOf({ at }: { at: number }): number {
    return this.diagnostics.lineOf(at);
  }

  /** Marks `code` as something that may throw. */
  stopping(code: string): string {
    this.stops++;
    this.isTogether = false;
    return code;
  }

  isInteger(variable: Variable): boolean {
    return this.facts.integers.has(variable) || this.analysis.integers.has(variable);
  }

  typeOf(variable: Variable): string {
    return this.isInteger(variable) ? 'int64_t' : cppType(variable.type, true);
  }

  /** Defined if the value is written as an int64_t. */
  intervalOf(node: Expression): Interval | undefined {
    return intervalOf(node, (inner) => {
      if (this.facts.snapshots.has(inner) || this.facts.exact.has(inner)) return ANY_INTEGER;
      if (inner.kind !== 'read') return undefined;
      return (
        this.analysis.integers.get(inner.variable) ??
        (this.facts.integers.has(inner.variable) ? ANY_INTEGER : undefined)
      );
    });
  }

  inside<T>(node: Node, write: () => T): T {
    this.path.push(node);
    const result = write();
    this.path.pop();
    return result;
  }

  inCopy<T>(facts: Facts, write: () => T): T {
    const saved = { facts: this.facts, isInCopy: this.isInCopy };
    Object.assign(this, { facts, isInCopy: true });
    const result = write();
    Object.assign(this, saved);
    return result;
  }
}
