// Representation selection: gives each number a machine type. A loop that gains by speculating is
// written twice. The fast version guards its guesses, and where one fails it deoptimises, by a jump
// to that very operation in the general version.
import { recursiveFunctions } from '../../analysis/calls.js';
import { ANYTHING, type Range, boundsOf, isInteger, wholes } from '../../analysis/range-rules.js';
import { Ranges } from '../../analysis/ranges.js';
import { MultiMap, required, zip } from '../../ir/collections.js';
import {
  type Node,
  type Value,
  bodyOf,
  like,
  madeBy,
  makeNode,
  makeValue,
  withName,
} from '../../ir/nodes.js';
import { hasTrait } from '../../ir/traits.js';
import { type Bounds, INT32, NUMBER, SAFE, isWithin } from '../../ir/types.js';
import { type Uses, capturedBy, nodesIn, usesIn } from '../../ir/walk.js';
import type { Notes, Pass } from '../pass.js';
import { Demand } from './demand.js';
import { fillDeoptTargets } from './liveness.js';
import { Machine, narrowestFor } from './machine.js';
import { noteDoubles } from './remarks.js';
import { Selector, type Shared } from './selector.js';
import { guessOutcome, guessValue, isGuessed } from './speculation.js';
import { signedZerosIn } from './zero-signs.js';

/** What a version of a function may know of an argument, from the most to the least. */
const CLASSES: Bounds[] = [[0, 2 ** 31 - 1], INT32.bounds, [-SAFE, SAFE]];
const MOST_VERSIONS = 3;

/** Deoptimisation is a `goto`, which cannot pass these. */
const isBarrier = (node: Node): boolean => hasTrait(node, 'isScoped');

/** A function that is specialised for what is known of its arguments. */
interface Version {
  original: Node;
  node: Node;
  args: Range[];
}

class FunctionVersion {
  private readonly uses: Uses;
  private readonly shared: Shared;
  private readonly plain: Selector;

  constructor(
    { original, node: version, args }: Version,
    isRecursive: boolean,
    calleeFor: Shared['calleeFor'],
    private readonly notes: Notes,
  ) {
    const body = bodyOf(original);
    const uses = (this.uses = usesIn(original));
    const inputs = new Map(zip(original.params, args));
    const ranges = new Ranges(body, uses, (value) => inputs.get(value) ?? ANYTHING);
    const machine = new Machine();
    const isRare = version.flags?.rare === true;
    this.shared = {
      machine,
      calleeFor: (callee, given, isBehindGuess) =>
        calleeFor(callee, given, isRare || isBehindGuess),
      demand: new Demand(original, uses, ranges),
      signedZeros: signedZerosIn(original, uses, ranges),
    };
    const plain = (this.plain = new Selector(this.shared, ranges));
    plain.targets.set(original, version);
    plain.hooks.before = (node) => node.op === 'loop' && !isRare && this.speculate([node]);
    version.bodies = [
      machine.body(() => {
        for (const [old, param] of zip(original.params, version.params))
          plain.forms.set(old, machine.define(param));
        // Recursion is a loop too.
        const start = isRecursive ? body.findIndex((node) => !isBarrier(node)) : body.length;
        plain.write(body.slice(0, start));
        if (start < body.length && !this.speculate(body.slice(start)))
          plain.write(body.slice(start));
      }),
    ];
  }

  /** Writes `unit`, which never ends but by a jump, unless it holds a directive. */
  private speculate(unit: Node[]): boolean {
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
    if (guesses.size === 0 && guessed.size === 0) {
      new Selector(shared, plain.ranges, plain).write(unit);
      return true;
    }

    const calleeFor = (callee: Node, args: Range[]): Node => shared.calleeFor(callee, args, true);
    const general = new Selector({ ...shared, calleeFor }, plain.ranges, plain);

    const entry = makeNode('deoptTarget', machine.at);
    const targets = new Map<Node, Node>();
    general.hooks.before = (node) => {
      if (guessed.has(node)) targets.set(node, machine.add('deoptTarget'));
      return false;
    };
    const writeGeneral = (): void => {
      machine.nodes.push(entry);
      general.write(unit);
    };
    const slow = machine.inPlace(() => machine.body(writeGeneral));
    fillDeoptTargets(slow);
    const sources = new Map([...general.forms].reverse().map(([value, form]) => [form, value]));

    const fast = new Selector(shared, ranges, plain);
    fast.hooks.leave = (node) => {
      const target = required(targets.get(node));
      const args = target.args.map((form) => {
        const { value, range } = fast.operand(required(sources.get(form)));
        return machine.inPlace(() =>
          machine.convert(value, form.type, form.bounds ? wholes(form.bounds) : range),
        );
      });
      machine.add('jump', { target, args });
    };
    const quick = machine.body(() => {
      for (const [value, guess] of guesses) {
        const form = fast.tested(plain.formOf(value), plain.ranges.of(value), guess, () =>
          machine.add('jump', { target: entry }),
        );
        const isConverted =
          !form.type.bounds || (madeBy(form, 'convert') && form !== plain.formOf(value));
        const narrow = isConverted
          ? form
          : machine.op('convert', [form], narrowestFor(guess), guess);
        fast.forms.set(value, withName(narrow, value.name));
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
  const versions: Version[] = [];
  const versionsOf = new MultiMap<Node, Version>();
  const recursive = recursiveFunctions(module.functions);
  const versionFor = (original: Node, given: Range[], isBehindGuess = false): Node => {
    // General code has one plain version of a helper, as it would have one plain copy if that were inlined.
    const isRare = isBehindGuess && !recursive.has(original);
    const own = versionsOf
      .get(original)
      .filter(({ node }) => (node.flags?.rare === true) === isRare);
    const wanted = original.params.map((param, i) =>
      isRare ? ANYTHING : classOf(param, given[i] ?? ANYTHING),
    );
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
    const params = zip(original.params, args).map(([param, range]) =>
      range.isWhole
        ? { ...makeValue(narrowestFor(range), param.name), bounds: boundsOf(range) }
        : like(param),
    );
    const results = original.results.map((one) => like(one));
    const node = makeNode('function', original.at, {
      attributes: original.attributes,
      flags: isRare ? { rare: true } : undefined,
      params,
      results,
    });
    const version = { original, node, args };
    versions.push(version);
    versionsOf.add(original, version);
    return node;
  };
  for (const kernel of module.functions.filter(({ flags }) => flags?.exported))
    Object.assign(versionFor(kernel, []), { flags: kernel.flags, signature: kernel.signature });
  for (const version of versions)
    new FunctionVersion(version, recursive.has(version.original), versionFor, notes);
  module.functions = versions.map(({ node }) => node);
};
