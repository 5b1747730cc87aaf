// What a node knows at compile time besides its arguments, by opcode.
import type { Reducer } from './directives.js';

/** How a loop's test compares its counter with its bound. */
export type Comparison = '<' | '<=' | '>' | '>=';

export const isRising = (comparison: Comparison): boolean => comparison.startsWith('<');
export const isInclusive = (comparison: Comparison): boolean => comparison.endsWith('=');

/** How many levels down in a nested array the arrays lie that are meant. */
interface Nested {
  depth: number;
}

export interface Attributes {
  function: { name: string };
  /** The counter moves by `sign` times the step. Each further parameter has a reducer. */
  simdLoop: { comparison: Comparison; sign: number; reducers: Reducer[] };
  /** The texts of the message stand round the arguments. */
  throw: { error: string; texts: string[] };
  warn: { message: string };
  /** `isAfter` if it is the variable's value after the region, and not inside it. */
  poison: { clause: string; name: string; isAfter?: boolean };
  update: { subtracts: boolean };
  query: { routine: string };
  newLocks: { routine: string };
  steps: { comparison: Comparison };
  share: { schedule: string; manner: 'plain' | 'ordered' | 'reportsProgress' };
  partial: { reducer: Reducer };
  merge: { reducer: Reducer };
  cover: { how: 'marked' | 'scratch' | 'kept'; name: string };
  mark: { writes: boolean; isGuarded: boolean };
  areApartBelow: { depths: [number, number] };
  isTree: Nested;
  isCallers: Nested;
  /** `isRecast` if it is written through its `.buffer`. */
  save: Nested & { isRecast: boolean };
}
