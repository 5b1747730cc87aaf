// Copies a call's plain arrays, objects and strings into one pool, and lists its typed arrays.
import { type ArrayArgument, checkArray } from '../../kernels/parameters.js';
import {
  ALL_TYPES,
  type TypedArray,
  UINT8,
  UINT8_CLAMPED,
  arrayNameOf,
  bufferOf,
  byteOffsetOf,
} from '../../support/arrays.js';
import { withArticle, wrongType } from '../../support/check.js';
import { rangeError, typeError } from '../../support/errors.js';
import {
  type Columns,
  type Compound,
  type Field,
  type Layout,
  State,
  arrayLeaf,
  typeText,
} from '../../support/layouts.js';
import { LIMITS } from '../../support/limits.js';
import { hasOwnKind, makerOf, memberOf } from '../../support/recipes.js';
import { type Destination, copyInFor } from './shortcuts.js';
import {
  BIG_PART,
  type Copy,
  Kind,
  type LiveValues,
  type Row,
  boxesIn,
  isWritten,
  leavesIn,
  shapeOf,
  hasOnlyScalarsWritten,
  isTracked,
  widthIn,
  widthsIn,
} from './wire.js';

/** As `Holds` in node_openmp_ts/memory.h. */
const [BIGINTS, ARRAYS] = [1, 2];

/** The last call's pool. New memory costs more than the copy does. */
let spare: WeakRef<Float64Array> | undefined;

const TWO_NAMES = new Error('two names');

export const stepText = (step: string | number): string =>
  typeof step === 'number' || /^\d+$/.test(step)
    ? `[${step}]`
    : /^[A-Za-z_$][\w$]*$/.test(step)
      ? `.${step}`
      : `[${JSON.stringify(step)}]`;

export function lengthOfList(where: string, name: () => string, list: unknown[]): number {
  const { length } = list;
  if (Number.isInteger(length) && length >= 0 && length <= LIMITS.listLength) return length;
  throw rangeError(
    'ERR_OMP_OUT_OF_RANGE',
    `${where}: ${name()} may have at most ${LIMITS.listLength} elements; use a typed array`,
  );
}

export const classNameOf = (value: object): string | undefined => {
  const { constructor } = (Object.getPrototypeOf(value) ?? {}) as {
    constructor?: { name?: unknown };
  };
  return typeof constructor?.name === 'string' && constructor.name !== 'Object'
    ? constructor.name
    : undefined;
};

/** Whether it has the methods that were compiled in, and takes what is written back. */
function isAsCompiled(object: object, layout: Compound, live: LiveValues): boolean {
  const { maker, inherited } = layout;
  if (
    maker === undefined
      ? makerOf(object)
      : Object.getPrototypeOf(object) !== live.prototypeOf(maker, object)
  )
    return false;
  return (
    !inherited?.some((name) => Object.hasOwn(object, name)) &&
    !(boxesIn(layout).boxes.length > 0 && Object.isFrozen(object))
  );
}

function fieldOfLive(owner: object, key: string): unknown {
  if (key === 'bytes' && owner instanceof DataView)
    return new Uint8Array(owner.buffer, owner.byteOffset, owner.byteLength);
  return key[3] === ' ' ? memberOf(owner, key) : (owner as Copy['value'])[key];
}

export class Packer implements Destination {
  pool = spare?.deref() ?? new Float64Array(256);
  /** The pool is the first, once it is finished. */
  readonly parts: TypedArray[] = [this.pool];
  readonly arrays: ArrayArgument[] = [];
  /** The typed arrays as they were given, with their rows. */
  readonly originals = new Map<unknown, Row>();
  /** By their identities, from 1. */
  readonly objects: unknown[] = [undefined];
  readonly written: Copy[] = [];
  readonly copies = new Map<unknown, Copy>();
  readonly prototypes = new Map<Compound, unknown>();
  /** Where the leaves of the arguments start, and where the links do. */
  starts: number[] = [];
  private used = 0;
  private readonly links: number[] = [];
  private readonly buffers = new Map<unknown, number>();
  private readonly path: (string | number)[] = [];

  /** With `isWary`, any array may be read and written, since one of them goes by two names. */
  private constructor(
    private readonly where: string,
    private readonly usesBuffers: boolean,
    private readonly isWary: boolean,
    readonly live: LiveValues | undefined,
  ) {
    spare = undefined;
  }

  static pack(
    where: string,
    parameters: Field[],
    args: readonly unknown[] | LiveValues,
    usesBuffers = false,
    isWary = false,
  ): Packer {
    const packer = new Packer(where, usesBuffers, isWary, 'argumentAt' in args ? args : undefined);
    try {
      packer.packAll(parameters, args as unknown[]);
      return packer;
    } catch (error) {
      packer.giveBack();
      // A loop gets another version for that, since this one may count on their being two.
      if (error === TWO_NAMES && !packer.live)
        return Packer.pack(where, parameters, args, usesBuffers, true);
      throw error;
    }
  }

  giveBack(): void {
    spare = new WeakRef(this.pool);
  }

  private packAll(parameters: Field[], args: readonly unknown[]): void {
    const row: Row = [];
    parameters.forEach(({ name, layout }, i) => {
      this.path[0] = name;
      if (layout.kind !== 'lock')
        this.pack(this.live ? this.live.argumentAt(i) : args[i], layout, row);
    });
    this.live?.argumentAt(Infinity);
    if (this.written.length > 0) this.refuseSecondCopies();
    this.starts = [row, this.links].map((numbers) => {
      const at = this.reserve(numbers.length);
      this.pool.set(numbers, at);
      return at;
    });
    this.parts[0] = this.pool.subarray(0, this.used);
  }

  /** What is only read is copied without a look at whether it has been before. */
  private refuseSecondCopies(): void {
    const { objects, copies } = this;
    for (
      let identity = 1;
      objects.length > copies.size + 1 && identity < objects.length;
      identity++
    ) {
      const copy = copies.get(objects[identity]);
      if (copy && copy.row[0] !== identity && isWritten(copy.layout)) throw TWO_NAMES;
    }
  }

  private readonly name = (): string =>
    this.path.map((step, i) => (i > 0 ? stepText(step) : step)).join('');

  private refuse(expected: string, value: unknown): Error {
    if (typeof value !== 'function') return wrongType(this.where, this.name(), expected, value);
    return typeError(
      'ERR_OMP_INVALID_TYPE',
      `${this.where}: ${this.name()} is a function, which a kernel cannot take. Declare or import it in the kernel's file`,
    );
  }

  reserve(count: number): number {
    const at = this.used;
    this.used += count;
    if (this.used <= this.pool.length) return at;
    const grown = new Float64Array(Math.max(2 * this.pool.length, this.used + 256));
    grown.set(this.pool.subarray(0, at));
    this.pool = grown;
    return at;
  }

  /** Room for `length` of a leaf, whose row is added to `row`. Gives where it starts. */
  private reserveArray(leaf: string, length: number, row: Row): number {
    const width = leaf === arrayLeaf('number') ? 1 : 4;
    const at = this.reserve(length * width);
    if (width > 1 && length > 0)
      this.links.push(at, length, leaf === 'bigint[]' ? BIGINTS : ARRAYS);
    row.push(0, 8 * at, length, 8 * width * Kind.Size);
    return at;
  }

  private pack(value: unknown, layout: Layout, row: Row, isAbsent = false): void {
    const { kind } = layout;
    if (kind === 'number' || kind === 'boolean' || kind === 'bigint' || kind === 'string') {
      if (typeof value !== kind)
        throw this.refuse(kind === 'boolean' ? 'true or false' : `a ${kind}`, value);
      if (typeof value === 'string') this.packText(value, row);
      else if (typeof value === 'bigint') this.packBig(value, row);
      else row.push(Number(value));
    } else if (kind === 'optional') {
      const state =
        value === null
          ? State.Null
          : value !== undefined
            ? State.Present
            : isAbsent
              ? State.Absent
              : State.Undefined;
      row.push(state);
      if (state === State.Present) this.pack(value, layout.layout, row);
      else for (let i = widthIn(layout.layout); i > 0; i--) row.push(0);
    } else if (kind === 'typed') {
      row.push(...this.typedRow(value, layout.name));
    } else if (kind === 'function') {
      row.push((this.live as LiveValues).numberOf(value, layout.keys));
    } else if (kind === 'object' && !this.isWary && !isTracked(layout)) {
      this.checkKind(value, layout);
      row.push(this.objects.push(value) - 1);
      for (const field of layout.fields)
        this.packMember(value as object, field.name, field.layout, row);
    } else if ('fields' in layout) {
      for (const number of this.copyOf(value, layout).row) row.push(number);
    } else if (
      kind !== 'opaque' &&
      (kind === 'never' || value !== (kind === 'null' ? null : undefined))
    ) {
      throw this.refuse(kind === 'null' ? kind : 'undefined', value);
    }
  }

  private packBig(value: bigint, row: Row): void {
    const bits = 4 * Number(BIG_PART);
    if (BigInt.asIntN(bits, value) !== value)
      throw rangeError(
        'ERR_OMP_OUT_OF_RANGE',
        `${this.where}: ${this.name()} has more than the ${bits} bits of a kernel's bigints`,
      );
    for (let i = 0n; i < 4n; i++)
      row.push(Number(BigInt.asUintN(Number(BIG_PART), value >> (i * BIG_PART))));
  }

  private packText(text: string, row: Row): void {
    const at = this.reserve(Math.ceil(text.length / 4));
    const codes = new Uint16Array(this.pool.buffer, 8 * at, text.length);
    for (let i = 0; i < text.length; i++) codes[i] = text.charCodeAt(i);
    row.push(0, 8 * at, text.length, 2 * Kind.Size);
  }

  private typedRow(value: unknown, name: string): Row {
    const types = /^(Buffer|Uint8)/.test(name)
      ? [UINT8, UINT8_CLAMPED]
      : ALL_TYPES.filter((type) => type.name === name);
    const checked = checkArray(this.where, this.name(), value, types, true);
    if (this.live && !hasOwnKind(value)) throw this.refuse('of no subclass', value);
    const known = this.originals.get(value);
    if (known) return known;
    const { array, type, length } = checked;
    const whole = this.usesBuffers ? bufferOf(array) : array;
    const part =
      this.buffers.get(whole) ??
      this.parts.push(whole === array ? array : new Uint8Array(bufferOf(array))) - 1;
    const kind =
      type.bytes * Kind.Size +
      (type === UINT8_CLAMPED ? Kind.Clamps : 0) +
      (Buffer.isBuffer(array) ? Kind.IsBuffer : 0);
    const row = [part, whole === array ? 0 : byteOffsetOf(array), length, kind];
    this.buffers.set(whole, part);
    this.originals.set(value, row);
    this.arrays.push(checked);
    return row;
  }

  private checkKind(value: unknown, layout: Compound): void {
    const { kind, fields, className, isSealed } = layout;
    if (kind !== 'object') {
      if (!Array.isArray(value) || (this.live && !hasOwnKind(value)))
        throw this.refuse('an Array', value);
      if (kind === 'tuple' && value.length !== fields.length)
        throw this.refuse(`an Array of length ${fields.length}`, value);
    } else if (
      typeof value !== 'object' ||
      value === null ||
      Array.isArray(value) ||
      arrayNameOf(value)
    ) {
      throw this.refuse('an object', value);
    } else if (className !== undefined && classNameOf(value) !== className) {
      throw this.refuse(withArticle(className), value);
    } else if (this.live && className === undefined && !isAsCompiled(value, layout, this.live)) {
      throw this.refuse('an object like the one that was compiled for', value);
    } else if (isSealed) {
      const extra = Object.keys(value).find((key) => fields.every(({ name }) => name !== key));
      if (extra !== undefined)
        throw this.refuse(
          `without ${JSON.stringify(extra)}, which its type lacks and a spread would lose`,
          value,
        );
    }
    this.prototypes.set(layout, Object.getPrototypeOf(value));
  }

  private copyOf(value: unknown, layout: Compound): Copy {
    const known = this.copies.get(value);
    if (
      known?.layout === layout ||
      (known && layout.id !== undefined && known.layout.id === layout.id)
    )
      return known;
    this.checkKind(value, layout);
    if (known) {
      const isChanged = isWritten(layout) || isWritten(known.layout);
      if (shapeOf(layout) === shapeOf(known.layout)) {
        if (isChanged && !this.isWary) throw TWO_NAMES;
        return known;
      }
      const message = `${this.where}: ${this.name()} is also passed as ${typeText(known.layout)}, and one of the two is written. Give both the same type, or pass a copy`;
      if (isChanged) throw typeError('ERR_OMP_INVALID_TYPE', message);
    }
    const before: Row[] = [];
    const copy: Copy = {
      value: value as Copy['value'],
      layout,
      row: [known?.row[0] ?? this.objects.push(value) - 1],
      before,
      twins: undefined,
      box: undefined,
    };
    this.copies.set(value, known ?? copy);
    for (const field of layout.fields) {
      const row = field.isWritten ? [] : copy.row;
      if (field.isWritten) before.push(row);
      if (field.layout.kind === 'columns') this.packColumns(copy, field.layout, row);
      else this.packMember(copy.value, field.name, field.layout, row);
    }
    if (before.length > 0) this.packBoxes(copy, before);
    if (before.length > 0 || copy.twins) this.written.push(copy);
    return copy;
  }

  private packMember(owner: object, key: string | number, layout: Layout, row: Row): void {
    const value =
      this.live && typeof key === 'string'
        ? fieldOfLive(owner, key)
        : (owner as Copy['value'])[key];
    this.path.push(key);
    this.pack(value, layout, row, value === undefined && !(key in owner));
    this.path.pop();
  }

  private packBoxes(copy: Copy, before: Row[]): void {
    const { layout, row } = copy;
    const { boxes, places } = boxesIn(layout);
    const starts = boxes.map(({ leaf, length }) => this.reserveArray(leaf, length, row));
    if (hasOnlyScalarsWritten(layout)) {
      const twin = this.reserve(before.length);
      this.pool.set(before.flat(), twin);
      copy.box = starts[0];
    }
    [...places].forEach(([field, own], i) => {
      const widths = widthsIn(field.layout);
      this.scatter(
        before[i] as Row,
        widths,
        own.map(([box, index], k) => (starts[box] as number) + index * (widths[k] as number)),
        0,
      );
    });
  }

  /** Puts each leaf of `row` at `index` in its array. */
  private scatter(row: Row, widths: number[], starts: number[], index: number): void {
    for (let leaf = 0, next = 0; leaf < widths.length; leaf++) {
      const width = widths[leaf] as number;
      for (let k = 0; k < width; k++)
        this.pool[(starts[leaf] as number) + index * width + k] = row[next++] as number;
    }
  }

  private packColumns(copy: Copy, columns: Columns, row: Row): void {
    const list = copy.value as unknown as unknown[];
    const length = lengthOfList(this.where, this.name, list);
    const starts = leavesIn(columns).map((leaf) => this.reserveArray(leaf, length, row));
    const widths = widthsIn(columns.layout);
    const isPlain = !this.isWary || (columns.layout.kind === 'number' && columns.isRead === true);
    const shortcut = isPlain ? copyInFor(columns) : undefined;
    for (let i = 0; i < length; i++) {
      if (shortcut) i = shortcut(this, list, i, length, starts);
      if (i === length) break;
      const own: Row = [];
      this.packMember(list, i, columns.layout, own);
      this.scatter(own, widths, starts, i);
    }
    if (!columns.isWritten && !this.isWary) return;
    if (this.live && columns.isWritten && !Object.isExtensible(list))
      throw this.refuse('an Array that can be changed', list);
    const needsTwin = !(
      this.live?.areStill &&
      columns.isWritten &&
      columns.layout.kind === 'number'
    );
    const offsets = (needsTwin ? widths : []).map((width, leaf) => {
      const [from, at] = [starts[leaf] as number, this.reserve(width * length)];
      this.pool.copyWithin(at, from, from + width * length);
      return at;
    });
    copy.twins = { offsets, length };
  }
}
