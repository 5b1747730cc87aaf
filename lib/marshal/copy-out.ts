// Writes the code that makes a call's result, and copies back what native code has changed.
// copy-in.ts describes the blocks that it reads.
import {
  type Compound,
  type Field,
  type Layout,
  State,
  columnsOf,
  isCompound,
  keyOrderOf,
  withoutNullish,
} from '../support/layouts.js';
import { Code, quoted } from './code.js';
import { hasTwin } from './copy-in.js';
import { type Family, isWritten } from './families.js';
import { mayBeAbsent } from './flaws.js';
import { Misfit } from './misfit.js';
import type { Results } from './results.js';
import { whole } from './roster.js';
import { type Plan, typesFor } from './transfer.js';
import { Kind, UNWRITTEN, boxingOf, columnRuns, elementIn, widthIn } from './wire.js';

/** `start` is where the arguments' leaves are in the pool. */
export type CopyOut = (from: Results, start: number) => unknown;

/** Code for an array's memory, and for its start there. */
type Place = [memory: string, at: string];

const { create } = Object;
const { deleteProperty } = Reflect;
const List = Array;

function unmakeable(): never {
  throw new Misfit(
    'its result',
    'has a value that a kernel cannot copy, such as a function or a Map',
  );
}

/** The opposite of `Object.is`, which V8 runs more slowly. */
const differ = (a: string, b: string): string =>
  `(${a} !== ${b} ? ${a} === ${a} || ${b} === ${b} : ${a} === 0 && 1 / ${a} !== 1 / ${b})`;

class Writer {
  readonly code = new Code();

  constructor(private readonly plan: Plan) {}

  private get pool(): string {
    return this.code.hoist('from.memories[0]');
  }

  /** The result comes first, so that nothing is written if it cannot be made. */
  all(): string {
    const { code, plan } = this;
    const { parameters, result, isResultInPool } = plan.signature;
    const taken = parameters.filter(({ layout }) => layout.kind !== 'lock');
    const end = taken.reduce((sum, { layout }) => sum + widthIn(layout), 0);
    const leaf = (k: number): string =>
      isResultInPool ? `${this.pool}[start + ${end + k}]` : `from.memories[1][${k}]`;
    return code.define('from, start', () => {
      const leaves = Array.from({ length: widthIn(result) }, (_, k) => leaf(k));
      // A loop's result is a tuple that nothing else holds.
      const value = code.assign(
        plan.isLive && result.kind === 'tuple'
          ? this.make(result, leaves.slice(1))
          : this.value(result, leaves),
      );
      for (const family of plan.families.all)
        if (isWritten(family.layout)) code.add(`${this.members(family)}(from);`);
      code.add(`return ${value};`);
    });
  }

  private placeOf([part, offset, , kind]: string[]): Place {
    const { code } = this;
    return [
      code.assign(`from.memories[0 - ${part}]`),
      code.assign(
        code.call(whole, `(${offset} + (${kind} - ${kind} % ${Kind.Shift}) / ${Kind.Shift}) / 8`),
      ),
    ];
  }

  /** Gives code for the value that `leaves` stand for. What is absent is undefined. `home` is for `Made`. */
  private value(layout: Layout, leaves: string[], home = '0, 0'): string {
    const { code } = this;
    const [first = '', ...rest] = leaves;
    switch (layout.kind) {
      case 'number':
        return code.call(whole, first);
      case 'boolean':
        return `${first} !== 0`;
      case 'bigint':
        return `from.bigint(${leaves.join()})`;
      case 'string':
        return `from.text(${leaves.join()})`;
      case 'typed':
        return `from.typed(${code.constant(typesFor(layout.name)[0])}, ${leaves.join()})`;
      case 'function':
        return `from.transfer.live.functionAt(${first})`;
      case 'optional': {
        const value = code.assign(`${first} === ${State.Null} ? null : undefined`);
        code.block(`if (${first} === ${State.Present})`, () => {
          code.add(`${value} = ${this.value(layout.layout, rest, home)};`);
        });
        return value;
      }
      case 'object':
      case 'tuple':
      case 'list': {
        const identity = code.assign(first);
        const value = code.assign(`from.find(${identity})`);
        code.block(`if (${value} === undefined)`, () => {
          code.add(
            `${value} = ${this.make(layout, rest)};`,
            `from.made.set(${identity}, ${value}, ${home});`,
          );
        });
        return value;
      }
      case 'opaque':
        return code.call(unmakeable);
      default:
        return layout.kind === 'null' ? 'null' : 'undefined';
    }
  }

  private store(owner: string, key: string, layout: Layout, leaves: string[], home?: string): void {
    const { code } = this;
    const isThere =
      layout.kind === 'optional' ? `${leaves[0]} !== ${State.Absent}` : layout.kind !== 'absent';
    code.block(`if (${isThere})`, () => {
      code.add(`${owner}[${key}] = ${this.value(layout, leaves, home)};`);
    });
    if (mayBeAbsent(layout))
      code.add(`else if (${key} in ${owner}) ${code.call(deleteProperty, owner, key)};`);
  }

  private differ(now: string[], before: string[]): string {
    const tests = now.map((leaf, k) => differ(leaf, before[k] as string));
    return tests.join(' || ') || 'false';
  }

  /** The leaves of each field, given those of the compound after its identity. */
  private fieldsIn(layout: Compound, given: string[]): Map<Field, string[]> {
    const [leaves, { boxes, places }] = [[...given], boxingOf(layout)];
    const fields = new Map<Field, string[]>();
    for (const field of layout.fields)
      if (!field.isWritten) fields.set(field, leaves.splice(0, widthIn(field.layout)));
    const starts = boxes.map(() => this.placeOf(leaves.splice(0, 4)));
    for (const [field, own] of places)
      fields.set(
        field,
        own.map(([box, k]) => `${starts[box]?.[0]}[${starts[box]?.[1]} + ${k}]`),
      );
    return fields;
  }

  private make(layout: Compound, leaves: string[]): string {
    const { code } = this;
    const { kind, maker, className } = layout;
    const held = this.fieldsIn(layout, leaves);
    const leavesOf = (field: Field): string[] => held.get(field) as string[];
    if (kind === 'list') {
      const quads = leavesOf(layout.fields[0] as Field);
      const list = code.assign(
        `new ${code.constant(List)}(${code.call(whole, quads[2] as string)})`,
      );
      this.fill(layout, list, quads, '0', '0');
      return list;
    }
    const fields = keyOrderOf(layout).filter(({ name }) => !name.startsWith('#'));
    const isClass = maker !== undefined || className !== undefined;
    // A literal gets the shape that the program's own have, and the room for all its fields.
    const firstDoubt = isClass ? 0 : fields.findIndex((field) => mayBeAbsent(field.layout));
    const later = firstDoubt < 0 ? [] : fields.splice(firstDoubt);
    const entries = fields.map((field) => {
      const value = code.assign(this.value(field.layout, leavesOf(field)));
      const key = field.name === '__proto__' ? `[${quoted(field.name)}]` : quoted(field.name);
      return kind === 'tuple' ? value : `${key}: ${value}`;
    });
    const prototype = `from.prototypeOf(${code.constant(maker)}, ${code.constant(className)})`;
    const object = code.assign(
      isClass
        ? code.call(create, code.hoist(prototype))
        : kind === 'tuple'
          ? `[${entries.join()}]`
          : `{ ${entries.join()} }`,
    );
    for (const field of later)
      this.store(object, quoted(field.name), field.layout, leavesOf(field));
    if (kind === 'tuple' && later.length > 0)
      code.add(`${object}.length = ${layout.fields.length};`);
    return object;
  }

  /** Of the first `old` elements it stores only those that differ from their twins: JS may have changed others. */
  private fill(layout: Compound, list: string, quads: string[], old: string, twin: string): void {
    const { code } = this;
    const { layout: element } = columnsOf(layout);
    const [runs] = columnRuns(columnsOf(layout));
    const places = runs.map((_, k) => this.placeOf(quads.slice(4 * k, 4 * k + 4)));
    const parameters = runs.map((_, k): Place => [`memory${k}`, `at${k}`]);
    const fill = code.define(`from, list, length, old, twin, ${parameters.join()}`, () => {
      const width = widthIn(element);
      const now = elementIn(runs, (k) => parameters[k] as Place).slice(0, width);
      const before = elementIn(runs, (k) => [this.pool, `twin + ${runs[k]?.offset} * old`]);
      code.add('let i = 0;', 'if (length < old) list.length = length;');
      if (old !== '0' && element.kind === 'number') this.numbers(hasTwin(this.plan, layout));
      if (isCompound(withoutNullish(element)))
        code.add('const home = from.made.homeFor(list, length);');
      code.block(`for (; i < length; i++) if (i >= old || ${this.differ(now, before)})`, () => {
        this.store('list', 'i', element, now, 'home, i');
      });
      if (mayBeAbsent(element)) code.add('if (length > old) list.length = length;');
    });
    const length = code.call(whole, quads[2] as string);
    code.add(`${fill}(from, ${list}, ${length}, ${old}, ${twin}, ${places.join()});`);
  }

  /** The elements that were there before. An array may well become one of doubles, which is cheap. */
  private numbers(isCompared: boolean): void {
    const store = (k: number): string =>
      `{ const x = memory0[at0 + i + ${k}], y = ${isCompared ? `${this.pool}[twin + i + ${k}]` : UNWRITTEN};
      if (${isCompared ? differ('x', 'y') : 'x !== y'}) list[i + ${k}] = x; }`;
    this.code.add(
      'const kept = length < old ? length : old;',
      `for (; i < kept - 3; i += 4) { ${[0, 1, 2, 3].map(store).join(' ')} }`,
      `for (; i < kept; i++) ${store(0)}`,
    );
  }

  /** Gives the function that copies back to all members of a written family. */
  private members({ index, layout }: Family): string {
    const { code } = this;
    return code.define('from', () => {
      code.add(`const { members, count, blocks: { values } } = from.transfer.rosters[${index}];`);
      code.block('for (let k = 0; k < count; k++)', () => {
        code.add('const member = members[k], at = values[k] | 0;');
        if (layout.kind === 'list') this.listBack(layout);
        else this.recordBack(layout);
      });
    });
  }

  private listBack(layout: Compound): void {
    const { code, pool } = this;
    const [runs, width] = columnRuns(columnsOf(layout));
    const old = code.assign(`${pool}[at - 1] | 0`);
    const box = `at + ${(hasTwin(this.plan, layout) ? 2 : 1) * width} * ${old}`;
    const [boxed] = boxingOf(layout).offsets.values();
    const quads =
      boxed?.map((offset) => `${pool}[${box} + ${offset}]`) ??
      runs.flatMap(({ offset }) => ['0', `8 * (at + ${offset} * ${old})`, old, '0']);
    this.fill(layout, 'member', quads, old, `at + ${width} * ${old}`);
  }

  private recordBack(layout: Compound): void {
    const { size, offsets } = boxingOf(layout);
    for (const field of keyOrderOf(layout).filter((one) => one.isWritten)) {
      const leavesAt = (shift: number): string[] =>
        (offsets.get(field) ?? []).map((offset) => `${this.pool}[at + ${shift + offset}]`);
      const [now, before] = [leavesAt(0), leavesAt(size)];
      this.code.block(`if (${this.differ(now, before)})`, () => {
        this.store('member', quoted(field.name), field.layout, now);
      });
    }
  }
}

export function copyOutFor(plan: Plan): CopyOut {
  const writer = new Writer(plan);
  return writer.code.compile(writer.all()) as CopyOut;
}
