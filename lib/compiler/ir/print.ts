// The IR as text.
import { cached } from './collections.js';
import { titleOf } from './directives.js';
import { type Module, type Node, type Value, functionName } from './nodes.js';

const HAS_LABEL = ['block', 'loop', 'region', 'deoptTarget', 'simdLoop'];

class Printer {
  readonly lines: string[] = [];
  private readonly names = new Map<Value | Node, string>();
  private readonly counts = new Map<string, number>();

  print(node: Node, indent: string): void {
    const { op, results, params, attributes, flags = {}, bodies } = node;
    const roles = node.directive?.roles;
    const notes = Object.entries<unknown>({ ...(op !== 'function' && attributes), ...flags });
    const parts = [
      results.length > 0 && op !== 'function' ? `${this.declared(results)} =` : '',
      HAS_LABEL.includes(op) ? `${this.name(node, op)}:` : op,
      node.directive ? titleOf(node) : '',
      op === 'function' ? functionName(node) : '',
      node.target ? this.labelOf(node.target) : '',
      params.length > 0 ? `(${this.declared(params)})` : '',
      op === 'loop' && params.length > 0 ? '=' : '',
      node.args
        .map((value, i) => (roles ? `${roles[i]?.clause}(${this.used(value)})` : this.used(value)))
        .join(roles ? ' ' : ', '),
      ...notes.map(
        ([key, value]) => `[${key}${value === true ? '' : ` ${JSON.stringify(value)}`}]`,
      ),
    ];
    this.lines.push(indent + parts.filter(Boolean).join(' '));
    bodies.forEach((body, i) => {
      if (i > 0) this.lines.push(`${indent}otherwise`);
      for (const inner of body) this.print(inner, `${indent}  `);
    });
  }

  private labelOf(target: Node): string {
    return target.op === 'function' ? functionName(target) : this.name(target, target.op);
  }

  private declared(values: Value[]): string {
    const typeOf = ({ isBorrowed, type }: Value): string =>
      (isBorrowed ? 'borrowed ' : '') + type.name;
    return values.map((value) => `${this.used(value)}: ${typeOf(value)}`).join(', ');
  }

  private used(value: Value): string {
    if (value.big !== undefined) return `${value.big}n`;
    if (value.constant === undefined) return this.name(value, `%${value.name}`);
    return Object.is(value.constant, -0) ? '-0' : String(value.constant);
  }

  private name(item: Value | Node, stem: string): string {
    return cached(this.names, item, () => {
      const count = (this.counts.get(stem) ?? 0) + 1;
      this.counts.set(stem, count);
      const isNamed = stem.length > 1 && stem.startsWith('%');
      return isNamed ? stem + (count > 1 ? `.${count}` : '') : `${stem}${count}`;
    });
  }
}

export function printModule({ functions, top }: Module): string {
  const isEmpty = (top?.bodies[0]?.length ?? 0) <= 1;
  const texts = [...(top && !isEmpty ? [top] : []), ...functions].map((node) => {
    const printer = new Printer();
    printer.print(node, '');
    return printer.lines.join('\n');
  });
  return `${texts.join('\n\n')}\n`;
}
