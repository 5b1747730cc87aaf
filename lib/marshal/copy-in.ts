// Writes the code that checks a call's arguments and copies them into the pool.
//
// Each list has a function, and the objects in its elements are written out there. What is written
// has a block in the pool. An object's is its boxes, and then their twin: a second copy, which later
// shows what has changed. A list's is its columns, their twin, and a box if it may change its length.
// That length lies just before it.
import { types } from 'node:util';
import {
  type Compound,
  type Field,
  type Layout,
  State,
  columnsOf,
  isCompound,
  layoutsIn,
} from '../support/layouts.js';
import { LIMITS } from '../support/limits.js';
import { memberOf } from '../support/recipes.js';
import { DATA_VIEW } from './classify.js';
import { Code, quoted } from './code.js';
import { ANY_ELEMENT, type Family, holdsWritten, isResized, isWritten } from './families.js';
import { extraKeyAt, extraKeyFlaw, isAccessorName, keysFlaw, propertyFlaw } from './flaws.js';
import { isKeepable } from './frozen.js';
import { Misfit, expected, stepText, tooLong } from './misfit.js';
import { type Plan, type Transfer, typesFor } from './transfer.js';
import {
  Holds,
  Kind,
  type Run,
  UNWRITTEN,
  boxingOf,
  columnRuns,
  elementIn,
  widthIn,
} from './wire.js';

/** Gives where the arguments' leaves start in the pool. */
export type CopyIn = (to: Transfer, args: readonly unknown[]) => number;

/** A list whose copy has more doubles is copied once, however many values hold it. */
const LARGE = 64;
/** So many lists of a family have their elements and keys examined. */
const THOROUGH = 8;

const { getOwnPropertyDescriptor, getPrototypeOf, hasOwn, isExtensible } = Object;
const { isArray } = Array;

/** Where a value is. */
interface Site {
  /** From the element of the innermost list. */
  path: string;
  /** From the parameter. */
  name: string;
  isInList: boolean;
  /** Code that tells whether its owner has such a property at all. */
  isThere?: string;
}

function raise(flaw: Misfit | undefined): void {
  if (flaw) throw flaw;
}

function within(error: unknown, path: string, index: number, written?: unknown[]): unknown {
  if (!(error instanceof Misfit))
    return (written && propertyFlaw(written, index, true, path)) ?? error;
  error.path = `${path}[${index}]${error.path}`;
  return error;
}

function bytesOf(view: DataView, path: string): Uint8Array {
  try {
    return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  } catch {
    throw new Misfit(path, 'must be a DataView that lies within its buffer');
  }
}

const quadOf = ({ width }: Run, at: string, length: string | number): string[] => [
  '0',
  `8 * (${at})`,
  String(length),
  String(8 * width * Kind.Size),
];

/** Where JS waits, it is quicker to write back all the numbers than to compare them. */
export const hasTwin = ({ isStill }: Plan, list: Compound): boolean =>
  !isStill || columnsOf(list).layout.kind !== 'number';

/** The doubles that a value takes in the pool besides its leaves, at least. */
function blockSizeOf(layout: Layout): number {
  if (!isCompound(layout) || layout.kind === 'list') return 0;
  return layout.fields.reduce(
    (sum, field) => sum + blockSizeOf(field.layout),
    2 * boxingOf(layout).size,
  );
}

/** A kernel that gives JS no object takes keys in any order, and so does a library of an earlier release. */
function showsKeyOrder({ isLive, signature: { parameters, result, arrayMembers } }: Plan): boolean {
  const given = [result, ...parameters.map(({ layout }) => layout).filter(holdsWritten)];
  return (
    isLive || (!!arrayMembers && given.flatMap(layoutsIn).some(({ kind }) => kind === 'object'))
  );
}

class Writer {
  readonly code = new Code();

  constructor(private readonly plan: Plan) {}

  private get pool(): string {
    return this.code.hoist('to.pool');
  }

  parameters(): string {
    const { code, plan } = this;
    const { parameters, result, isResultInPool } = plan.signature;
    return code.define('to, args', () => {
      const leaves = parameters.flatMap(({ name, layout }, i) => {
        if (layout.kind === 'lock') return [];
        const value = code.assign(plan.isLive ? `to.live.argumentAt(${i})` : `args[${i}]`);
        return this.value(value, layout, { path: name, name, isInList: false });
      });
      if (plan.isLive) code.add(`to.live.argumentAt(${Number.MAX_SAFE_INTEGER});`);
      const room = Array<string>(isResultInPool ? widthIn(result) : 0).fill('0');
      code.add(`return ${this.append([...leaves, ...room])};`);
    });
  }

  only({ layout, name }: Family): string {
    return this.code.define('to, list', () => {
      const leaves = this.list('list', layout, { path: name, name, isInList: false });
      this.code.add(`return ${this.append(leaves)};`);
    });
  }

  private rosterOf({ index }: Family): string {
    return this.code.hoist(`to.rosters[${index}]`);
  }

  private require(test: string, wanted: string, value: string, { path }: Site): void {
    const { code } = this;
    code.add(`if (!(${test})) throw ${code.call(expected, quoted(path), quoted(wanted), value)};`);
  }

  /** Puts `leaves` at the pool's end, and gives where. */
  private append(leaves: string[]): string {
    const at = this.code.assign(`${this.pool}.reserve(${leaves.length})`);
    const memory = this.code.assign(`${this.pool}.values`);
    this.code.add(...leaves.map((leaf, k) => `${memory}[${at} + ${k}] = ${leaf};`));
    return at;
  }

  private quadAt(call: string): string[] {
    const at = this.code.assign(call);
    return [0, 1, 2, 3].map((k) => this.code.assign(`${this.pool}.values[${at} + ${k}]`));
  }

  /** Variables for leaves that several branches give. */
  private blanks(layout: Layout): [names: string[], set: (leaves: string[]) => void] {
    const names = Array.from({ length: widthIn(layout) }, () => this.code.assign('0'));
    const set = (leaves: string[]): void => {
      this.code.add(...leaves.map((leaf, k) => `${names[k]} = ${leaf};`));
    };
    return [names, set];
  }

  /** Checks and copies what the variable `value` holds. Gives code for each double of its leaves. */
  private value(value: string, layout: Layout, site: Site): string[] {
    const { code } = this;
    const { kind } = layout;
    const path = quoted(site.path);
    if (/^(number|boolean|bigint|string)$/.test(kind)) {
      const wanted = kind === 'boolean' ? 'true or false' : `a ${kind}`;
      this.require(`typeof ${value} === '${kind}'`, wanted, value, site);
    }
    switch (layout.kind) {
      case 'number':
        return [value];
      case 'boolean':
        return [`(${value} ? 1 : 0)`];
      case 'bigint':
        return this.quadAt(`${this.pool}.addBigint(${value}, ${path})`);
      case 'string': {
        const at = code.assign(`${this.pool}.addText(${value})`);
        return ['0', `8 * ${at}`, `${value}.length`, String(2 * Kind.Size)];
      }
      case 'typed': {
        const allowed = code.constant(typesFor(layout.name));
        return this.quadAt(`to.addTyped(${value}, ${allowed}, ${path}, ${quoted(site.name)})`);
      }
      case 'function':
        return [code.assign(`to.live.numberOf(${value}, ${code.constant(layout.keys)})`)];
      case 'optional': {
        const [names, set] = this.blanks(layout);
        code.block(`if (${value} === undefined)`, () => {
          set([`${site.isThere ?? true} ? ${State.Undefined} : ${State.Absent}`]);
        });
        code.block(`else if (${value} === null)`, () => {
          set([String(State.Null)]);
        });
        code.block('else', () => {
          set([String(State.Present), ...this.value(value, layout.layout, site)]);
        });
        return names;
      }
      case 'object':
      case 'tuple':
      case 'list':
        return this.compound(value, layout, site);
      case 'opaque':
        return [];
      case 'null':
        this.require(`${value} === null`, 'null', value, site);
        return [];
      case 'absent':
        this.require(
          `${value} === undefined && !(${site.isThere ?? false})`,
          'left out',
          value,
          site,
        );
        return [];
      default: {
        const test = `${kind === 'undefined'} && ${value} === undefined && ${site.isThere ?? true}`;
        this.require(
          test,
          kind === 'undefined' ? 'there, and undefined' : 'undefined',
          value,
          site,
        );
        return [];
      }
    }
  }

  private compound(value: string, layout: Compound, site: Site): string[] {
    const { code, plan, pool } = this;
    const family = plan.families.of(layout);
    const roster = this.rosterOf(family);
    if (layout.kind === 'object')
      this.require(`typeof ${value} === 'object' && ${value} !== null`, 'an object', value, site);
    else this.require(code.call(isArray, value), 'an Array', value, site);
    const copy = (): string[] =>
      layout.kind === 'list' ? this.list(value, layout, site) : this.record(value, layout, site);
    const isAlwaysShared = plan.isExact && isWritten(layout);
    if (!isAlwaysShared && layout.kind !== 'list') return copy();

    const [names, set] = this.blanks(layout);
    const mayBeKept = plan.signature.keepsLinks && !site.isInList && isKeepable(layout);
    const kept = mayBeKept ? `to.keptRow(${value}, ${code.constant(family)}) ?? ` : '';
    const row = code.assign(`${kept}${roster}.rows?.get(${value})`);
    code.block(`if (${row} !== undefined)`, () => {
      set(names.map((_, k) => `${pool}.values[${row} + ${k}]`));
    });
    code.block('else', () => {
      const before = code.assign(`${pool}.used`);
      set(copy());
      code.block(`if (${isAlwaysShared} || ${pool}.used - ${before} > ${LARGE})`, () => {
        code.add(`${roster}.remember(${value}, ${this.append(names)});`);
      });
    });
    return names;
  }

  /** It comes after a first read of `value`, from which the engine knows the prototype. */
  private admit(value: string, layout: Compound, site: Site): void {
    const { code, plan } = this;
    const family = plan.families.of(layout);
    const [prototype, path] = [`${this.rosterOf(family)}.prototype`, quoted(site.path)];
    code.add(
      `if (${code.call(getPrototypeOf, value)} !== ${prototype})`,
      `to.admit(${value}, ${code.constant(family)}, ${path});`,
    );
    if (layout.className === DATA_VIEW) code.add(`to.checkMembers(${value}, ${path});`);
    for (const key of layout.kind === 'object' ? [] : plan.members) {
      if (key === 'length') continue;
      const member = `[${typeof key === 'string' ? quoted(key) : code.constant(key)}]`;
      code.add(
        `if (${value}${member} !== ${prototype}?.${member}) to.checkMembers(${value}, ${path});`,
      );
    }
  }

  /** Gives a variable for a flaw that counts only if the copy changes. */
  private examine(value: string, layout: Compound, site: Site, isDoubtful: string): string {
    const { code } = this;
    const family = this.plan.families.of(layout);
    const flaw = code.assign('undefined');
    code.block(`if (${isDoubtful})`, () => {
      code.add(`${flaw} = to.examine(${value}, ${code.constant(family)}, ${quoted(site.path)});`);
    });
    return flaw;
  }

  /** Gives its identity. If it is written, its block is the `size` doubles from `at`. */
  private enlist(value: string, layout: Compound, at: string, flaw: string, size: string): string {
    const { code, plan } = this;
    const family = plan.families.of(layout);
    if (!family.isListed) return '0';
    const roster = this.rosterOf(family);
    const identity = `${roster}.add(${value}) * ${plan.families.all.length} + ${family.index + 1}`;
    if (isWritten(layout))
      code.add(
        `${roster}.blocks.push(${at});`,
        `if (${flaw}) to.suspect(${flaw}, ${code.constant(family)}, ${at}, ${size});`,
      );
    return code.assign(layout.isCompared ? `to.identify(${value}, ${identity})` : identity);
  }

  /** Code that is true unless `value` is surely plain data. */
  private doubtOf(value: string, layout: Compound, site: Site): string {
    const { code, plan } = this;
    const roster = this.rosterOf(plan.families.of(layout));
    // A getter may depend on what is written below it, but a kernel is documented to call it once.
    if (!(plan.isLive ? holdsWritten(layout) : isWritten(layout)))
      return plan.isLive && site.isInList ? `${roster}.isDue()` : String(plan.isLive);
    if (!site.isInList) return `!(${roster}.isMarkable = false)`;
    const found = code.assign('undefined');
    const tests = layout.fields
      .filter(({ name }) => !isAccessorName(name))
      .map((field) => {
        const key = quoted(field.name);
        const isAddable = field.isWritten ? code.call(isExtensible, value) : true;
        return `((${found} = ${code.call(getOwnPropertyDescriptor, value, key)}) === undefined
          ? !(${key} in ${value}) && ${isAddable} : ${found}.writable === true)`;
      });
    const isPlain = [`!${code.call(types.isProxy, value)}`, ...tests].join(' && ');
    return `!(${isPlain}) && !(${roster}.isMarkable = false)`;
  }

  private read(value: string, { className }: Compound, { name }: Field, site: Site): string {
    const { code, plan } = this;
    if (!plan.isLive) return `${value}[${quoted(name)}]`;
    if (className === DATA_VIEW) return code.call(bytesOf, value, quoted(site.path));
    return isAccessorName(name)
      ? code.call(memberOf, value, quoted(name))
      : `${value}[${quoted(name)}]`;
  }

  private record(value: string, layout: Compound, site: Site): string[] {
    const { code, plan, pool } = this;
    const { fields, inherited = [] } = layout;
    const path = quoted(site.path);
    const flaw = this.examine(value, layout, site, this.doubtOf(value, layout, site));
    if (layout.kind === 'tuple') {
      const wanted = `an Array of length ${fields.length}`;
      this.require(`${value}.length === ${fields.length}`, wanted, value, site);
      if (plan.isLenient) code.add(`${code.call(raise, code.call(extraKeyFlaw, value, path))};`);
    }
    const held = fields.map((field) =>
      field.layout.kind === 'opaque' ? '' : code.assign(this.read(value, layout, field, site)),
    );
    this.admit(value, layout, site);
    for (const name of inherited) {
      const problem = quoted("is the object's own, where its class's was compiled");
      const misfit = `new ${code.constant(Misfit)}(${quoted(site.path + stepText(name))}, ${problem})`;
      code.add(`if (${code.call(hasOwn, value, quoted(name))}) throw ${misfit};`);
    }
    if (layout.isSealed)
      code.add(
        `${code.call(raise, code.call(keysFlaw, value, code.constant(layout), path, String(showsKeyOrder(this.plan))))};`,
      );

    const leaves = fields.map(({ name, layout: own }, k) => {
      const isNamed = !plan.isLive || !isAccessorName(name);
      return this.value(held[k] as string, own, {
        ...site,
        path: site.path + stepText(name),
        name: site.name + stepText(name),
        isThere: isNamed ? `${quoted(name)} in ${value}` : `${held[k]} !== undefined`,
      });
    });
    const { size } = boxingOf(layout);
    const at = size > 0 ? code.assign(`${pool}.reserve(${2 * size})`) : '0';
    const own = this.box(layout, leaves, at, [0, size]);
    return [this.enlist(value, layout, at, flaw, String(size)), ...own];
  }

  /** Stores the fields that are written, at each of `shifts` from `at`. Gives the leaves after the identity. */
  private box(layout: Compound, leaves: string[][], at: string, shifts: number[]): string[] {
    const { code, pool } = this;
    const { fields } = layout;
    const { boxes, offsets } = boxingOf(layout);
    const memory = boxes.length > 0 ? code.assign(`${pool}.values`) : '';
    for (const [field, own] of offsets)
      own.forEach((offset, i) => {
        const places = shifts.map((shift) => `${memory}[${at} + ${shift + offset}]`);
        code.add(`${places.join(' = ')} = ${leaves[fields.indexOf(field)]?.[i]};`);
      });
    for (const { offset, length, holds } of boxes)
      if (holds !== Holds.Numbers)
        code.add(`${pool}.link(${at} + ${offset}, ${length}, ${holds});`);
    return [
      ...leaves.filter((_, k) => !fields[k]?.isWritten).flat(),
      ...boxes.flatMap((box) => quadOf(box, `${at} + ${box.offset}`, box.length)),
    ];
  }

  private list(value: string, layout: Compound, site: Site): string[] {
    const { code, plan, pool } = this;
    const roster = this.rosterOf(plan.families.of(layout));
    const columns = columnsOf(layout);
    const [runs, width] = columnRuns(columns);
    const path = quoted(site.path);
    const isProbed = columns.isProbed === true || plan.isLenient;
    const isExamined = plan.isLive || isWritten(layout);
    const isDue =
      site.isInList && (isExamined || isProbed)
        ? code.assign(`${roster}.isDue()`)
        : String(!site.isInList);
    const isThorough = site.isInList ? `(${isDue} && ${roster}.met <= ${THOROUGH})` : 'true';
    const isProxy = code.call(types.isProxy, value);
    const isDoubtful = isWritten(layout)
      ? `${isResized(layout)} || ${isThorough} || ${isProxy} || !${code.call(isExtensible, value)}`
      : `${isExamined} && (${isThorough} || (${isDue} && ${isProxy}))`;
    const flaw = this.examine(value, layout, site, isDoubtful);

    const length = code.assign(`${value}.length`);
    code.add(
      `if (${length} >>> 0 !== ${length} || ${length} > ${LIMITS.listLength})`,
      `throw ${code.call(tooLong, path)};`,
    );
    this.admit(value, layout, site);
    if (isProbed)
      code.add(
        `if ('-1' in ${value}) throw ${code.call(extraKeyAt, path, "'-1'")};`,
        `if (${isThorough}) ${code.call(raise, code.call(extraKeyFlaw, value, path))};`,
      );

    const copies = isWritten(layout) && hasTwin(plan, layout) ? 2 : 1;
    const header = Number(isWritten(layout));
    const size = `${copies * width} * ${length}`;
    const boxSize = boxingOf(layout).size;
    const at = code.assign(`${pool}.reserve(${size} + ${header + boxSize}) + ${header}`);
    const isRow = site.isInList && columns.layout.kind === 'number' && !isWritten(layout);
    const isLeft = isRow ? `${this.shortRow(value, length, at)} < ${length}` : true;
    const fill = this.elements(layout, site);
    code.add(`if (${isLeft}) ${fill}(to, ${value}, ${length}, ${at}, ${path}, !${flaw});`);
    const quads = runs.flatMap((run) => quadOf(run, `${at} + ${run.offset} * ${length}`, length));
    for (const { offset, holds } of runs.filter((run) => run.holds !== Holds.Numbers)) {
      const kind = holds === Holds.Arrays && !isWritten(layout) ? Holds.FixedArrays : holds;
      code.add(
        `if (${length} > 0) ${pool}.link(${at} + ${offset} * ${length}, ${length}, ${kind});`,
      );
    }
    if (header) code.add(`${pool}.values[${at} - 1] = ${length};`);
    if (copies > 1)
      code.add(`${pool}.duplicate(${at}, ${width} * ${length}, ${at} + ${width} * ${length});`);
    const own = this.box(layout, [quads], `${at} + ${size}`, [0]);
    return [this.enlist(value, layout, at, flaw, `${size} + ${boxSize}`), ...own];
  }

  /** Gives the function that fills the columns at `at`. */
  private elements(layout: Compound, { name }: Site): string {
    const { code, plan } = this;
    const { layout: element, isRead } = columnsOf(layout);
    const [runs] = columnRuns(columnsOf(layout));
    const inner = isCompound(element) ? plan.families.of(element) : undefined;
    return code.define('to, list, length, at, path, isSound', () => {
      const { pool } = this;
      // Storing an element again is the only cheap way to learn that it is not read-only.
      const probe = (index: string, value: string): string =>
        isWritten(layout) ? `if (isSound) list[${index}] = ${value};` : '';
      if (blockSizeOf(element) > 0) code.add(`${pool}.expect(${blockSizeOf(element)} * length);`);
      if (inner?.isListed)
        code.add(
          `if (length > ${LARGE} && !${code.call(types.isProxy, 'list')})`,
          `${this.rosterOf(inner)}.borrow(list, length, ${!plan.isStill || isWritten(layout)});`,
        );
      if (inner && isWritten(inner.layout))
        code.add(`${this.rosterOf(inner)}.blocks.expect(length);`);
      code.add('let i = 0;');
      if (element.kind === 'number')
        code.add(
          `if (length > ${LARGE}) i = ${this.numbersInFours(probe)}(list, length, ${pool}.values.subarray(at), isSound);`,
        );
      code.block('try { for (; i < length; i++)', () => {
        const value = code.assign('list[i]');
        if (element.kind === 'number' && !isRead)
          code.add(
            `if (${value} === undefined && !(i in list)) { ${pool}.values[at + i] = ${UNWRITTEN}; continue; }`,
          );
        const site = { path: '', name: name + ANY_ELEMENT, isInList: true, isThere: 'i in list' };
        const leaves = this.value(value, element, site);
        const memory = code.assign(`${pool}.values`);
        const places = elementIn(runs, (k) => [memory, `at + ${runs[k]?.offset} * length`]);
        code.add(...leaves.map((leaf, k) => `${places[k]} = ${leaf};`));
        if (isWritten(layout))
          code.add(`if (${value} !== undefined || i in list) ${probe('i', value)}`);
      });
      const written = isWritten(layout) ? 'list' : 'undefined';
      code.add(`} catch (error) { throw ${code.call(within, 'error', 'path', 'i', written)}; }`);
    });
  }

  /** A call would cost more than copying a few numbers. Gives a variable for how many it has copied. */
  private shortRow(list: string, length: string, at: string): string {
    const [k, memory] = [this.code.assign('0'), this.code.assign(`${this.pool}.values`)];
    this.code.add(
      `if (${length} <= ${LARGE}) for (; ${k} < ${length}; ${k}++) {`,
      `const x = ${list}[${k}]; if (typeof x !== 'number') break; ${memory}[${at} + ${k}] = x; }`,
    );
    return k;
  }

  /** The engine does not unroll, and its tests for each trip cost more than the copy. Gives where it stopped. */
  private numbersInFours(probe: (index: string, value: string) => string): string {
    const each = (line: (k: number) => string): string[] => [0, 1, 2, 3].map(line);
    return this.code.define('list, length, out, isSound', () => {
      this.code.add(
        'let i = 0; try { for (; i < length - 3; i += 4) {',
        ...each((k) => `const x${k} = list[i + ${k}];`),
        `if (${each((k) => `typeof x${k} !== 'number'`).join(' || ')}) break;`,
        ...each((k) => `out[i + ${k}] = x${k}; ${probe(`i + ${k}`, `x${k}`)}`),
        // The general loop meets the same error, and can say where it is.
        '} } catch {} return i;',
      );
    });
  }
}

/** With `only`, it takes one list of that family in place of the arguments. */
export function copyInFor(plan: Plan, only?: Family): CopyIn {
  const writer = new Writer(plan);
  return writer.code.compile(only ? writer.only(only) : writer.parameters()) as CopyIn;
}
