// What the fast version of a loop speculates on. It guards each guess, and deoptimises if one fails.
import {
  ANYTHING,
  type Range,
  isInteger,
  magnitudeOf,
  narrowed,
  rangeOfResult,
} from '../../analysis/range-rules.js';
import type { Outcome } from '../../analysis/ranges.js';
import type { Node, Value } from '../../ir/nodes.js';
import { hasTrait } from '../../ir/traits.js';
import { NUMBER, SAFE, WIDEST } from '../../ir/types.js';
import { type Demand, Want } from './demand.js';

/** It leaves room for a counter's last step within 32 bits. */
const SMALL = 2 ** 31 - 2 ** 20;

export const isGuessed = ({ raw, testsDivisor, isExact }: Outcome): boolean =>
  raw !== undefined || testsDivisor === true || isExact === true;

/** For a number that comes from outside, from memory, or out of a double. */
export function guessValue(value: Value, range: Range, demand: Demand): Range {
  const isSmall =
    demand.has(value, Want.Small) || (demand.has(value, Want.Index) && !isInteger(range));
  const most = isSmall ? SMALL : SAFE;
  if (value.type !== NUMBER || !(isSmall || demand.has(value, Want.Whole))) return range;
  if (isInteger(range, isSmall ? 2 ** 31 : SAFE)) return range;
  const ends = { low: Math.floor(range.low), high: Math.ceil(range.high) };
  const whole = demand.has(value, Want.Whole) &&
    !range.isWhole && { ...ends, isWhole: true, mayBeMinusZero: false };
  const guess = narrowed({ ...range, mayBeNaN: false, ...whole }, -most, most);
  return magnitudeOf(guess) <= most ? guess : range;
}

export function guessOutcome(node: Node, seen: Range[], demand: Demand): Outcome {
  const { op } = node;
  const value = node.results[0];
  if (value?.type !== NUMBER) return { args: seen, result: rangeOfResult(node, seen) };
  const isModular = demand.has(value, Want.Modular);
  const onIntegers = seen.every((range) =>
    isInteger(range, isModular || op === 'remainder' ? WIDEST : SAFE),
  );
  const isExact =
    op === 'divide' && demand.has(value, Want.Surely) && demand.has(value, Want.Whole);
  const [dividend = ANYTHING, divisor = ANYTHING] = seen;

  if (onIntegers && (isExact || hasTrait(node, 'dividesIntegers')) && divisor.high >= 1) {
    const testsDivisor = divisor.low < 1;
    const args = [dividend, testsDivisor ? narrowed(divisor, 1, Infinity) : divisor];
    const result = rangeOfResult(isExact ? { ...node, op: 'truncDivide' } : node, args);
    const { mayBeMinusZero } = dividend;
    if (isExact && magnitudeOf(dividend) <= SAFE)
      return { args, testsDivisor, isExact, result: { ...result, mayBeMinusZero } };
    if (!isExact) return { args, testsDivisor, result };
  }
  const raw = rangeOfResult(node, seen);
  const grows = hasTrait(node, 'grows') && (op !== 'multiply' || demand.has(value, Want.Whole));
  const most = isModular ? WIDEST : SAFE;
  const isRounding = hasTrait(node, 'rounds') || op === 'pow' || op === 'load';
  const guess =
    onIntegers && grows && magnitudeOf(raw) > most
      ? narrowed(raw, -most, most)
      : isRounding && demand.has(value, Want.Whole) && !isInteger(raw)
        ? guessValue(value, raw, demand)
        : raw;
  const isPossible = guess !== raw && magnitudeOf(guess) <= most;
  return isPossible ? { args: seen, result: guess, raw } : { args: seen, result: raw };
}
