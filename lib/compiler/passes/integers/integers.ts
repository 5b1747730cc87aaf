// Gives each number a machine type. A loop that gains by guessing is written twice: a fast version
// that tests its guesses, and a general one that takes over at the very operation where one fails.
import { ANYTHING, type Range, boundsOf, isInteger, wholes } from '../../analysis/range-rules.js';
import { Ranges } from '../../analysis/ranges.js';
import { type Node, type Value, bodyOf, like, makeNode, makeValue } from '../../ir/nodes.js';
import { hasTrait } from '../../ir/traits.js';
import { type Bounds, INT32, NUMBER, SAFE, isWithin } from '../../ir/types.js';
import { type Uses, calleesOf, capturedBy, nodesIn, usesIn } from '../../ir/walk.js';
import type { Notes, Pass } from '../pass.js';
import { Demand } from './demand.js';
import { noteDoubles } from './doubles.js';
import { type Guess, guessOutcome, guessValue, isGuessed } from './guesses.js';
import { fillLandings } from './landings.js';
import { Machine, narrowestFor } from './machine.js';
import { Selector, type Shared } from './selector.js';
import { signedZerosIn } from './zero-signs.js';

/** What a version of a function may know of an argument, from the most to the least. */
const CLASSES: Bounds[] = [[0, 2 ** 31 - 1], INT32.bounds, [-SAFE, SAFE]];
const MOST_VERSIONS = 3;

/** Deoptimisation is a `goto`, which cannot pass these. */
const isBarrier = (node: Node): boolean => hasTrait(node, 'isScoped');

class FunctionVersion {
  private readonly uses: Uses;
  private readonly shared: Shared;
  private readonly plain: Selector;

  constructor(
    original: Node,
    version: Node,
    args: Range[],
    calleeFor: Shared['calleeFor'],
    private readonly notes: Notes,
  ) {
    const body = bodyOf(original);
    const uses = (this.uses = usesIn(original));
    const ranges = new Ranges<Guess>(
      body,
      uses,
      (value) => args[original.params.indexOf(value)] ?? ANYTHING,
    );
    const machine = new Machine();
    this.shared = {
      machine,
      calleeFor,
      demand: new Demand(original, uses, ranges),
      signedZeros: signedZerosIn(original, uses, ranges),
    };
    const plain = (this.plain = new Selector(this.shared, ranges));
    plain.targets.set(original, version);
    plain.hooks.before = (node) => node.op === 'loop' && this.attempt([node]);
    version.bodies = [
      machine.body(() => {
        original.params.forEach((param, i) =>
          plain.forms.set(param, machine.house(version.params[i] as Value)),
        );
        // Recursion is a loop too.
        const start = calleesOf(original).has(original)
          ? body.findIndex((node) => !isBarrier(node))
          : body.length;
        plain.write(body.slice(0, start));
        if (start < body.length && !this.attempt(body.slice(start))) plain.write(body.slice(start));
      }),
    ];
  }

  /** Writes `unit`, which never ends but by a jump, unless it holds a directive. */
  private attempt(unit: Node[]): boolean {
    const { shared, plain } = this;
    const { machine, demand } = shared;
    const nodes = nodesIn(unit);
    if (nodes.some(isBarrier)) return false;
    const guesses = new Map<Value, Range>();
    for (const value of capturedBy(unit)) {
      const guess = guessValue(value, plain.ranges.of(value), demand);
      if (guess !== plain.ranges.of(value)) guesses.set(value, guess);
    }
    const inputs = (value: Value): Range => guesses.get(value) ?? plain.ranges.of(value);
    const ranges = new Ranges(unit, this.uses, inputs, (node, args) =>
      guessOutcome(node, args, demand),
    );
    const guessed = new Set(nodes.filter((node) => isGuessed(ranges.at(node))));
    noteDoubles(nodes, ranges, shared.signedZeros, this.notes);
    const general = new Selector(shared, plain.ranges, plain);
    if (guesses.size === 0 && guessed.size === 0) {
      general.write(unit);
      return true;
    }

    const entry = makeNode('deoptTarget', machine.at);
    const landings = new Map<Node, Node>();
    general.hooks.before = (node) => {
      if (guessed.has(node)) landings.set(node, machine.add('deoptTarget'));
      return false;
    };
    machine.movesCode = false;
    const slow = machine.body(() => {
      machine.nodes.push(entry);
      general.write(unit);
    });
    machine.movesCode = true;
    fillLandings(slow);
    const sources = new Map([...general.forms].reverse().map(([value, form]) => [form, value]));

    const fast = new Selector(shared, ranges, plain);
    fast.hooks.leave = (node) => {
      const target = landings.get(node) as Node;
      const args = target.args.map((form) => {
        const { value, range } = fast.operand(sources.get(form) as Value);
        machine.movesCode = false;
        const converted = machine.convert(
          value,
          form.type,
          form.bounds ? wholes(form.bounds) : range,
        );
        machine.movesCode = true;
        return converted;
      });
      machine.add('jump', { target, args });
    };
    const quick = machine.body(() => {
      for (const [value, guess] of guesses) {
        const form = fast.tested(plain.formOf(value), plain.ranges.of(value), guess, () =>
          machine.add('jump', { target: entry }),
        );
        const narrow = form.type.bounds
          ? machine.op('convert', [form], narrowestFor(guess), guess)
          : form;
        fast.forms.set(
          value,
          Object.assign(
            form.node?.op === 'convert' && form !== plain.formOf(value) ? form : narrow,
            { name: value.name },
          ),
        );
      }
      fast.write(unit);
    });
    machine.add('speculate', { bodies: [quick, slow] });
    return true;
  }
}

function classOf(param: Value, range: Range): Range {
  const isWhole = param.type === NUMBER && isInteger(range) && !range.mayBeMinusZero;
  const bounds = isWhole ? CLASSES.find((one) => isWithin(boundsOf(range), one)) : undefined;
  return bounds ? wholes(bounds) : ANYTHING;
}

export const integers: Pass = (module, notes) => {
  const versions: { original: Node; node: Node; args: Range[] }[] = [];
  const versionFor = (original: Node, given: Range[]): Node => {
    const own = versions.filter((version) => version.original === original);
    const wanted = original.params.map((param, i) => classOf(param, given[i] ?? ANYTHING));
    const takes = (args: Range[], isExact: boolean): boolean =>
      args.every((range, i) =>
        range.isWhole
          ? wanted[i]?.isWhole && isWithin(boundsOf(wanted[i]), boundsOf(range))
          : !isExact || !wanted[i]?.isWhole,
      );
    const isFull = own.length >= MOST_VERSIONS;
    const known =
      own.find(({ args }) => takes(args, true)) ??
      own.find(({ args }) => isFull && takes(args, false));
    if (known) return known.node;
    const args = isFull ? wanted.map(() => ANYTHING) : wanted;
    const params = original.params.map((param, i) => {
      const range = args[i] as Range;
      return range.isWhole
        ? { ...makeValue(narrowestFor(range), param.name), bounds: boundsOf(range) }
        : like(param);
    });
    const node = makeNode('function', original.at, {
      attributes: original.attributes,
      params,
      results: original.results.map((one) => like(one)),
    });
    versions.push({ original, node, args });
    return node;
  };
  for (const kernel of module.functions.filter(({ flags }) => flags?.exported))
    Object.assign(versionFor(kernel, []), { flags: kernel.flags, signature: kernel.signature });
  for (const { original, node, args } of versions)
    new FunctionVersion(original, node, args, versionFor, notes);
  module.functions = versions.map(({ node }) => node);
};
