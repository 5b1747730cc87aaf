// The parts of JS's library that a loop in place takes to be unchanged. Each entry tests them.
import type * as js from '@babel/types';
import type { BuiltIn } from '../../../support/originals.js';
import { descendantsOf, keyOf, sourceOf } from '../syntax.js';

export class BuiltIns {
  /** Those that an array must not have of its own either. */
  readonly arrayMembers = new Set<string>();
  private readonly members = new Map<string, BuiltIn>();

  constructor() {
    // An element of Array.prototype would show through holes, and past an array's end.
    this.add('Array.prototype', 'length');
  }

  get all(): BuiltIn[] {
    return [...this.members.values()];
  }

  add(owner: string, key: string): void {
    this.members.set(`${owner} ${key}`, [owner, key]);
    if (key === 'concat') this.arrayMembers.add('@@isConcatSpreadable');
    // These go through an array with its iterator.
    if (key === 'from' || (owner === 'globalThis' && /\wArray$/.test(key)))
      this.iterates('@@iterator');
  }

  /** Adds those that lowering takes for granted by their syntax. */
  addUsedBy(root: js.Node): void {
    for (const node of descendantsOf(root).keys()) {
      if (/^(ArrayPattern|SpreadElement|ForOfStatement)$/.test(node.type))
        this.iterates('@@iterator');
      const method = node.type === 'ForOfStatement' ? sourceOf(node.right)[1] : undefined;
      if (method) this.iterates(method);
      if (node.type !== 'MemberExpression') continue;
      const key = keyOf(node.property, node.computed);
      if (key === 'call') this.add('Function.prototype', key);
      if (key === 'fill' && 'callee' in node.object) {
        this.add('globalThis', 'Array');
        this.add('Array.prototype', key);
      }
    }
  }

  private iterates(key: string): void {
    if (this.arrayMembers.has(key)) return;
    this.arrayMembers.add(key);
    for (const owner of ['Array', 'TypedArray', 'String']) this.add(`${owner}.prototype`, key);
    for (const owner of ['Array', 'String']) this.add(`${owner}Iterator`, 'next');
  }
}
