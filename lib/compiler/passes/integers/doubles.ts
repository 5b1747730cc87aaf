// Tells which of a loop's variables stayed doubles, and why.
import { type Range, isInteger } from '../../analysis/range-rules.js';
import type { Ranges } from '../../analysis/ranges.js';
import type { Node, Value } from '../../ir/nodes.js';
import { NUMBER, WIDEST } from '../../ir/types.js';
import type { Notes } from '../pass.js';

function reasonFor(range: Range, needsSign: boolean): string | undefined {
  if (!range.isWhole) return 'may have a fraction';
  if (range.mayBeNaN) return 'may be NaN';
  if (!isInteger(range, WIDEST)) return 'may be infinite, or too large for an integer';
  return needsSign && range.mayBeMinusZero
    ? 'may be -0, and that can show in the result'
    : undefined;
}

export function noteDoubles(
  nodes: Node[],
  ranges: Ranges,
  signedZeros: Set<Value>,
  { report }: Notes,
): void {
  for (const node of nodes) {
    for (const value of [...node.params, ...node.results].filter(
      ({ name, type }) => name && type === NUMBER,
    )) {
      const text = reasonFor(ranges.of(value), signedZeros.has(value));
      if (text) report.add((nodes[0] as Node).at, node.at, value.name, 'double', text);
    }
  }
}
