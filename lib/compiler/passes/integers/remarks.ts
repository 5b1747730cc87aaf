// Optimisation remarks for `explain`: which of a loop's variables stayed doubles, and why.
import { type Range, isInteger } from '../../analysis/range-rules.js';
import type { Ranges } from '../../analysis/ranges.js';
import { required } from '../../ir/collections.js';
import { type Node, type Value, makerOf } from '../../ir/nodes.js';
import { NUMBER, WIDEST } from '../../ir/types.js';
import { valuesOf } from '../../ir/walk.js';
import type { Notes } from '../pass.js';

function reasonFor(range: Range, needsSign: boolean): string | undefined {
  if (!range.isWhole) return 'may have a fraction';
  if (range.mayBeNaN) return 'may be NaN';
  if (!isInteger(range, WIDEST)) return 'may be infinite, or too large for an integer';
  return needsSign && range.mayBeMinusZero
    ? 'may be -0, and that can show in the result'
    : undefined;
}

export function noteDoubles(unit: Node[], ranges: Ranges, signed: Set<Value>, notes: Notes): void {
  for (const value of valuesOf(unit).filter(({ name, type }) => name && type === NUMBER)) {
    const text = reasonFor(ranges.of(value), signed.has(value));
    if (text) notes.report.add(required(unit[0]).at, makerOf(value).at, value.name, 'double', text);
  }
}
