// Writes one version of some code, fast or general, with a machine type for every number.
import { ANYTHING, type Range, isInteger, magnitudeOf } from '../../analysis/range-rules.js';
import type { Outcome, Ranges } from '../../analysis/ranges.js';
import { required, zip } from '../../ir/collections.js';
import {
  type Node,
  type Value,
  arg,
  bodyOf,
  constant,
  makeNode,
  makeValue,
  receiversOf,
  resultOf,
  targetOf,
} from '../../ir/nodes.js';
import { hasTrait } from '../../ir/traits.js';
import { INT32, INT64, NUMBER, SAFE, type Type, UINT32, WIDEST } from '../../ir/types.js';
import { Arithmetic, type Operand, type Request } from './arithmetic.js';
import { type Demand, Want } from './demand.js';
import { type Machine, narrowestFor } from './machine.js';

/** What all the versions of a function's code share. */
export interface Shared {
  machine: Machine;
  demand: Demand;
  signedZeros: Set<Value>;
  /** The version of a function that takes these arguments. `isRare` if only a failed guess leads here. */
  calleeFor: (callee: Node, args: Range[], isRare?: boolean) => Node;
}

export interface Hooks {
  /** It may write the node itself, and then says so. */
  before?: (node: Node) => boolean;
  /** Deoptimises: jumps to just before `node` in the general version. */
  leave?: (node: Node) => void;
}

export class Selector {
  readonly arithmetic: Arithmetic;
  /** What stands for each old value in the new code. */
  readonly forms = new Map<Value, Value>();
  readonly targets = new Map<Node, Node>();
  hooks: Hooks = {};
  private readonly machine: Machine;

  constructor(
    private readonly shared: Shared,
    readonly ranges: Ranges,
    private readonly outer?: Selector,
  ) {
    this.machine = shared.machine;
    this.arithmetic = new Arithmetic(shared.machine);
  }

  formOf(value: Value): Value {
    return this.forms.get(value) ?? this.outer?.formOf(value) ?? value;
  }

  operand(value: Value, range = this.ranges.of(value)): Operand {
    // A double that was tested is an integer only from the test on.
    return { value: this.formOf(value), range, always: this.ranges.of(value) };
  }

  /** A phi of the narrowest type that holds it. */
  private receiver(value: Value): Value {
    const range = this.ranges.of(value);
    const isWhole =
      value.type === NUMBER && isInteger(range, WIDEST) && !this.needsSign(value, range);
    const form = makeValue(isWhole ? narrowestFor(range) : value.type, value.name);
    if (isWhole) form.bounds = [range.low, range.high];
    this.forms.set(value, form);
    return form;
  }

  write(body: readonly Node[]): void {
    for (const node of body) {
      this.machine.at = node.at;
      if (this.hooks.before?.(node) !== true) this.writeNode(node);
    }
  }

  /** Leaves unless `form`, which can be anything in `raw`, is in `range`. Gives its form from there on. */
  tested(form: Value, raw: Range, range: Range, leave: () => void): Value {
    const { machine } = this;
    if (raw.low < range.low || raw.high > range.high || raw.mayBeNaN) {
      const ends = [range.low, range.high].map((end) => constant(end, form.type));
      this.leaveIf(machine.test('isOutside', form, ...ends), leave);
    }
    if (range.isWhole && !raw.isWhole) this.leaveIf(machine.test('isInexact', form), leave);
    if (form.type !== NUMBER) return form;
    // A value of its own, so that no conversion of it is moved above the tests.
    return range.isWhole && !range.mayBeMinusZero
      ? machine.op('convert', [form], narrowestFor(range), range)
      : machine.op('convert', [form], NUMBER);
  }

  private leaveIf(test: Value, leave: () => void): void {
    const { machine } = this;
    machine.add('if', { args: [test], bodies: [machine.body(leave)], flags: { rare: true } });
  }

  private needsSign(value: Value, range: Range): boolean {
    return range.mayBeMinusZero && this.shared.signedZeros.has(value);
  }

  private targetFor(target: Node): Node {
    return this.targets.get(target) ?? required(this.outer).targetFor(target);
  }

  private passed(args: Operand[], receivers: Value[]): Value[] {
    return zip(args, receivers).map(([operand, { type }]) => this.arithmetic.as(operand, type));
  }

  private writeNode(node: Node): void {
    const { machine } = this;
    const guess = this.ranges.at(node);
    const args = node.args.map((value, i) => this.operand(value, guess.args[i]));
    if (node.op === 'jump') {
      const target = this.targetFor(targetOf(node));
      machine.add('jump', { target, args: this.passed(args, receiversOf(target)) });
    } else if (node.bodies.length > 0) {
      this.writeStructure(node, args);
    } else {
      const form = this.writeOperation(node, args, guess);
      if (form === undefined) return;
      if (form.node) form.name ||= resultOf(node).name;
      this.forms.set(resultOf(node), form);
    }
  }

  private writeStructure(node: Node, operands: Operand[]): void {
    const { machine } = this;
    const params = node.params.map((value) => this.receiver(value));
    const results = node.results.map((value) => this.receiver(value));
    const args =
      node.op === 'loop' ? this.passed(operands, params) : operands.map(({ value }) => value);
    const made = makeNode(node.op, node.at, { ...node, args, params, results });
    this.targets.set(node, made);
    machine.loops += Number(node.op === 'loop');
    made.bodies = [
      machine.body(() => {
        for (const param of params) machine.define(param);
        this.write(bodyOf(node));
      }),
    ];
    machine.loops -= Number(node.op === 'loop');
    machine.nodes.push(made);
    for (const result of results) machine.define(result);
  }

  private writeOperation(node: Node, args: Operand[], guess: Outcome): Value | undefined {
    const { machine, arithmetic } = this;
    const [value] = node.results;
    const [a, b = a] = args;
    const { result, raw = result } = guess;
    const leave = (): void => this.hooks.leave?.(node);
    if (guess.testsDivisor) {
      const divisor = required(b);
      const before = this.operand(arg(node, 1));
      const form = divisor.value.type.bounds
        ? divisor.value
        : arithmetic.as({ ...divisor, range: before.range }, NUMBER);
      this.leaveIf(machine.test('less', form, constant(1, form.type)), leave);
    }
    const needsSign = value !== undefined && this.needsSign(value, raw.isWhole ? raw : result);
    const isModular = value !== undefined && this.shared.demand.has(value, Want.Modular);
    const request = a && b && { node, args, a, b, raw, result, needsSign, isModular };
    const form =
      (guess.isExact && request ? this.exactQuotient(request, leave) : undefined) ??
      (request && arithmetic.select(request)) ??
      this.writeGeneral(node, args, raw);
    if (form === undefined) return form;
    const kept = guess.raw ? this.tested(form, raw, result, leave) : form;
    const mayRound = kept.type === INT64 && magnitudeOf(result) > SAFE && hasTrait(node, 'grows');
    return mayRound ? machine.op('rounded', [kept], INT64, result) : kept;
  }

  private exactQuotient(request: Request, leave: () => void): Value | undefined {
    const { machine, arithmetic } = this;
    const { args, a, b, result, needsSign } = request;
    const type = arithmetic.typeFor(args);
    const rest = machine.op('remainder', [arithmetic.as(a, type), arithmetic.as(b, type)], type);
    this.leaveIf(machine.test('isTruthy', rest), leave);
    return needsSign ? undefined : arithmetic.quotient('floorDivide', a, b, result);
  }

  /** The operation as it is, on doubles but for the arguments that are indices or counts. */
  private writeGeneral(node: Node, operands: Operand[], range: Range): Value | undefined {
    const { machine, arithmetic } = this;
    const ranges = operands.map((one) => one.range);
    const target = node.target && this.shared.calleeFor(node.target, ranges);
    const { element } = node.args[0]?.type ?? {};
    const isInt = (operand: Operand): boolean => isInteger(operand.range, WIDEST);
    const typeAt = (operand: Operand, i: number): Type => {
      if (target) return required(target.params[i]).type;
      if (arg(node, i).type !== NUMBER) return operand.value.type;
      const isAccess = element !== undefined && hasTrait(node, 'takesIndex');
      if (node.op === 'check') return isInt(operand) ? INT64 : NUMBER;
      if (node.op === 'counterAt' || (isAccess && (i === 1 || node.op === 'view'))) return INT64;
      return isAccess && element.bounds && isInt(operand) ? narrowestFor(operand.range) : NUMBER;
    };
    const args = operands.map((operand, i) => arithmetic.as(operand, typeAt(operand, i)));
    if (node.op === 'check' && args[0]?.type === INT64) {
      const [index = ANYTHING, length = ANYTHING] = ranges;
      if (index.low < 0 || index.high >= length.low) machine.add('check', { args });
      return args[0];
    }
    const loaded = node.op === 'load' && element?.bounds && (element === UINT32 ? UINT32 : INT32);
    const results = node.results.map(({ type }) =>
      makeValue(loaded || (node.op === 'check' || node.op === 'length' ? INT64 : type)),
    );
    machine.add(node.op, { ...node, args, results, target });
    for (const [old, made] of zip(node.results, results)) this.forms.set(old, machine.define(made));
    const [form] = results;
    if (form?.type.bounds) form.bounds = [range.low, range.high];
    return form;
  }
}
