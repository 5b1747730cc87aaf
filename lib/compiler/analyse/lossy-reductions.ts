// An integer array truncates or clamps at every store. The threads' parts of it then add up to
// the serial result only if no update loses anything.
import { FLOATS, UINT8_CLAMPED } from '../../support/arrays.js';
import type { Diagnostics } from '../diagnostics.js';
import {
  type Expression,
  type Module,
  type Node,
  type Of,
  type Reducer,
  type Routine,
  type Variable,
  findAll,
  isArray,
  isConstruct,
  walk,
} from '../tree.js';
import { type Interval, intervalOf } from './integers.js';
import { isReadOf } from './loops.js';

const ROUNDING = /^Math\.(floor|ceil|round|trunc|sign)$/;
const MAKING_FRACTIONS = ['/', '**'];
const KEEPING = /^Math\.(abs|min|max)$/;

/** Tells whether a value is sure to have no fraction, however large it may be. */
class Wholeness {
  private readonly assumed = new Set<Variable | Routine>();

  constructor(private readonly routines: Routine[]) {}

  of(node: Expression): boolean {
    if (intervalOf(node, () => undefined) !== undefined) return true;
    const all = (...parts: Expression[]): boolean => parts.every((part) => this.of(part));
    switch (node.kind) {
      case 'read':
        return this.once(node.variable, () => this.holdsWholes(node.variable));
      case 'call':
        return this.once(node.routine, () =>
          all(...findAll(node.routine.body, 'return').flatMap(({ value }) => value ?? [])),
        );
      case 'unary':
        return all(node.operand);
      case 'binary':
      case 'logical':
        return !MAKING_FRACTIONS.includes(node.operator) && all(node.left, node.right);
      case 'conditional':
        return all(node.yes, node.no);
      case 'builtin':
        return ROUNDING.test(node.name) || (KEEPING.test(node.name) && all(...node.args));
      default:
        return false;
    }
  }

  /** One no makes the whole answer no, so whatever is met again may count as yes. */
  private once(thing: Variable | Routine, check: () => boolean): boolean {
    if (this.assumed.has(thing)) return true;
    this.assumed.add(thing);
    return check();
  }

  private holdsWholes(variable: Variable): boolean {
    if (variable.initial === undefined || !this.of(variable.initial)) return false;
    return this.routines
      .flatMap(({ body }) => findAll(body, 'assign'))
      .filter(({ target }) => isReadOf(target, variable))
      .every(({ operator = '', value }) => !MAKING_FRACTIONS.includes(operator) && this.of(value));
  }
}

function isLossy(
  { target, operator, value }: Of<'assign'>,
  reducer: Reducer,
  routines: Routine[],
  integers: Map<Variable, Interval>,
): boolean {
  if (target.kind !== 'element' || !isArray(target.array.type)) return false;
  const { type } = target.array;
  if (FLOATS.includes(type) || reducer === 'min' || reducer === 'max') return false;
  const isBitwise = reducer !== '+' && reducer !== '*';
  if (type !== UINT8_CLAMPED)
    return !isBitwise && (operator === '/' || !new Wholeness(routines).of(value));
  // Clamping at the top alone commutes with adding and multiplying.
  const [least, most] = intervalOf(value, (inner) =>
    inner.kind === 'read' ? integers.get(inner.variable) : undefined,
  ) ?? [-1, Infinity];
  return least < 0 || operator === '-' || operator === '/' || (isBitwise && most > 255);
}

/** The first update that may lose something, among the arrays that `construct` reduces. */
function findLossyUpdate(
  { clauses, body }: Of<'construct'>,
  routines: Routine[],
  integers: Map<Variable, Interval>,
): Of<'assign'> | undefined {
  return findAll(body as Node, 'assign').find((update) =>
    clauses.reductions.some(
      ({ variable, reducer }) =>
        update.target.kind === 'element' &&
        update.target.array === variable &&
        isLossy(update, reducer, routines, integers),
    ),
  );
}

/** The regions around such updates. Each gets a warning. */
export function findSerialRegions(
  { routines }: Module,
  integers: Map<Variable, Interval>,
  diagnostics: Diagnostics,
): Set<Node> {
  const regions = new Set<Node>();
  for (const { body } of routines) {
    walk(body, (node, path) => {
      if (node.kind !== 'construct' || node.clauses.reductions.length === 0) return;
      const region = [...path, node].findLast((outer) => isConstruct(outer, 'parallel'));
      const update = findLossyUpdate(node, routines, integers);
      if (region === undefined || update === undefined) return;
      regions.add(region);
      diagnostics.warn(
        update.at,
        'this update of an integer array may be truncated or clamped, so its region runs on one thread',
        'reduce into a Float64Array, or make the value an integer with | 0',
      );
    });
  }
  return regions;
}
