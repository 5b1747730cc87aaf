// Which values are provably integers, and so can live in an int64_t with the same meaning.
import { FLOATS } from '../../support/arrays.js';
import { type Expression, type Module, type Of, type Variable, findAll, isArray } from '../tree.js';

/** Every value is an integer from the first to the second, and none is -0. */
export type Interval = readonly [number, number];

const EXACT = 2 ** 53;
export const ANY_INTEGER: Interval = [-EXACT, EXACT];
const INT32: Interval = [-(2 ** 31), 2 ** 31 - 1];
const UINT32: Interval = [0, 2 ** 32 - 1];
const LENGTH: Interval = [0, 2 ** 48];
const BUILTINS: Partial<Record<string, Interval>> = {
  'Math.imul': INT32,
  'Math.clz32': [0, 32],
  omp_get_thread_num: [0, INT32[1]],
  omp_get_num_threads: [1, INT32[1]],
};

const isWithin = (inner: Interval, outer: Interval): boolean =>
  inner[0] >= outer[0] && inner[1] <= outer[1];

function spanning(...values: number[]): Interval | undefined {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  return low > -EXACT && high < EXACT ? [low + 0, high + 0] : undefined;
}

const hull = (a?: Interval, b?: Interval): Interval | undefined =>
  a && b && [Math.min(a[0], b[0]), Math.max(a[1], b[1])];
const mayBeZero = ([low, high]: Interval): boolean => low <= 0 && high >= 0;

function intervalOfOperation(operator: string, a?: Interval, b?: Interval): Interval | undefined {
  if (operator === '>>>') return UINT32;
  if (operator === '&')
    return [a, b].find((side) => side && isWithin(side, [0, INT32[1]]))
      ? [
          0,
          Math.min(...[a, b].map((side) => (side && side[0] >= 0 ? side[1] : Infinity)), INT32[1]),
        ]
      : INT32;
  if (['|', '^', '<<', '>>'].includes(operator)) return INT32;
  if (a === undefined || b === undefined) return undefined;
  if (operator === '+') return spanning(a[0] + b[0], a[1] + b[1]);
  if (operator === '-') return spanning(a[0] - b[1], a[1] - b[0]);
  if (operator === '%') return a[0] >= 0 && b[0] > 0 ? [0, b[1] - 1] : undefined;
  // Zero times a negative number is -0.
  if (operator !== '*' || (mayBeZero(a) && b[0] < 0) || (mayBeZero(b) && a[0] < 0))
    return undefined;
  return spanning(a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1]);
}

/** `known` gives what is known beyond the expression's own shape, of its variables above all. */
export function intervalOf(
  node: Expression,
  known: (node: Expression) => Interval | undefined,
): Interval | undefined {
  const given = known(node);
  if (given !== undefined || node.type !== 'number') return given;
  const of = (operand: Expression | undefined): Interval | undefined =>
    operand && intervalOf(operand, known);
  switch (node.kind) {
    case 'literal':
      return Number.isInteger(node.value) && !Object.is(node.value, -0)
        ? spanning(Number(node.value))
        : undefined;
    case 'length':
      return LENGTH;
    case 'element': {
      const { type } = node.array;
      if (!isArray(type) || FLOATS.includes(type)) return undefined;
      const values = 2 ** (8 * type.bytes);
      return type.name.startsWith('Uint') ? [0, values - 1] : [-values / 2, values / 2 - 1];
    }
    case 'unary':
      if (node.operator === '-') return intervalOfOperation('*', of(node.operand), [-1, -1]);
      return node.operator === '~' ? INT32 : [0, 1];
    case 'binary':
      return intervalOfOperation(node.operator, of(node.left), of(node.right));
    case 'conditional':
      return hull(of(node.yes), of(node.no));
    case 'sequence':
      return of(node.right);
    case 'assign':
      return node.givesOld ? of(node.target) : assignedInterval(node, known);
    case 'builtin':
      return node.name === 'Math.min' || node.name === 'Math.max'
        ? hull(of(node.args[0]), of(node.args[1]))
        : BUILTINS[node.name];
    default:
      return undefined;
  }
}

function assignedInterval(
  { target, operator, value }: Of<'assign'>,
  known: (node: Expression) => Interval | undefined,
): Interval | undefined {
  const interval = intervalOf(value, known);
  return operator === undefined
    ? interval
    : intervalOfOperation(operator, intervalOf(target, known), interval);
}

/** Variables that OpenMP gives values of its own, or that the hardware must update as doubles. */
function keptAsDoubles(constructs: Of<'construct'>[]): Variable[] {
  return constructs.flatMap(({ words, clauses, body }) => [
    ...clauses.reductions
      .filter(({ reducer }) => !'&|^'.includes(reducer))
      .map(({ variable }) => variable),
    ...(body && words[0] === 'atomic'
      ? findAll(body, 'read')
          .map(({ variable }) => variable)
          .filter(({ changes }) => changes)
      : []),
  ]);
}

/** The local variables that only ever hold integers. */
export function findIntegerVariables({ routines }: Module): Map<Variable, Interval> {
  const intervals = new Map<Variable, Interval>();
  const known = (node: Expression): Interval | undefined =>
    node.kind === 'read' ? intervals.get(node.variable) : undefined;
  for (const { body, parameters } of routines) {
    const constructs = findAll(body, 'construct');
    const doubles = new Set([...parameters, ...keptAsDoubles(constructs)]);
    // A bitwise reduction agrees with JS only on 32-bit values.
    const bitwise = new Set(
      constructs.flatMap(({ clauses }) => clauses.reductions.map(({ variable }) => variable)),
    );
    const writes = findAll(body, 'declare', 'assign');
    for (let round = 0, changed = true; changed; round++) {
      changed = false;
      for (const node of writes) {
        const variable =
          node.kind === 'declare'
            ? node.variable
            : node.target.kind === 'read'
              ? node.target.variable
              : undefined;
        if (variable === undefined || doubles.has(variable)) continue;
        const stored =
          node.kind === 'declare'
            ? intervalOf(variable.initial as Expression, known)
            : assignedInterval(node, known);
        const old = intervals.get(variable);
        if (stored && old && isWithin(stored, old)) continue;
        changed = true;
        // One that is still growing by now may grow without end.
        const widened = round > 3 ? undefined : hull(stored, old ?? stored);
        if (widened && (!bitwise.has(variable) || isWithin(widened, INT32))) {
          intervals.set(variable, widened);
        } else {
          intervals.delete(variable);
          doubles.add(variable);
        }
      }
    }
  }
  return intervals;
}
