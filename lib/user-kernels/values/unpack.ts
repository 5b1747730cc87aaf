// Makes a call's result, and copies back what the kernel wrote.
import {
  ALL_TYPES,
  type TypedArray,
  UINT8_CLAMPED,
  arrayNameOf,
  bufferOf,
  byteOffsetOf,
} from '../../support/arrays.js';
import { typeError } from '../../support/errors.js';
import {
  type Columns,
  type Compound,
  type Field,
  type Layout,
  State,
  widthOf,
} from '../../support/layouts.js';
import { type Packer, classNameOf } from './pack.js';
import { copyBackFor, fieldsBackFor } from './shortcuts.js';
import {
  BIG_PART,
  type Copy,
  Kind,
  type Row,
  boxesIn,
  leavesIn,
  widthIn,
  widthsIn,
} from './wire.js';

const ABSENT = Symbol('absent');

/** An array of leaves. */
interface Run {
  memory: Float64Array;
  at: number;
  length: number;
}

type Quad = [part: number, offset: number, length: number, kind: number];

const areSame = (a: Row, b: Row): boolean => a.every((number, i) => Object.is(number, b[i]));

export class Unpacker {
  private readonly memories: Float64Array[];
  private readonly made = new Map<number | string, unknown>();
  private prototypes: Map<unknown, object | null> | undefined;

  constructor(
    private readonly where: string,
    private readonly packer: Packer,
    private readonly buffers: ArrayBuffer[],
  ) {
    this.memories = [
      packer.pool,
      ...buffers.map((buffer) => new Float64Array(buffer, 0, Math.floor(buffer.byteLength / 8))),
    ];
    for (const [array, row] of packer.originals)
      this.made.set([arrayNameOf(array)?.replace('Clamped', ''), ...row].join(), array);
  }

  finish(result: Layout): unknown {
    const value = this.read(
      result,
      Array.from(this.memories[1]?.subarray(0, widthIn(result)) ?? []),
      0,
    );
    for (const copy of this.packer.written) this.writeBack(copy);
    return value === ABSENT ? undefined : value;
  }

  private runAt(row: Row, from: number): Run {
    const [part, offset, length, kind] = row.slice(from, from + 4) as Quad;
    return {
      memory: this.memories[-part + 0] as Float64Array,
      at: (offset + Math.floor(kind / Kind.Shift)) / 8,
      length,
    };
  }

  private runsIn(row: Row, from: number, count: number): Run[] {
    return Array.from({ length: count }, (_, i) => this.runAt(row, from + 4 * i));
  }

  private read(layout: Layout, row: Row, from: number): unknown {
    const first = row[from] as number;
    switch (layout.kind) {
      case 'number':
        return first;
      case 'boolean':
        return first !== 0;
      case 'bigint':
        return BigInt.asIntN(
          4 * Number(BIG_PART),
          row
            .slice(from, from + 4)
            .reduceRight((big, part) => (big << BIG_PART) | BigInt(part), 0n),
        );
      case 'string': {
        const { memory, at, length } = this.runAt(row, from);
        return Buffer.from(memory.buffer, 8 * at, 2 * length).toString('utf16le');
      }
      case 'typed':
        return this.readTyped(layout.name, row.slice(from, from + 4) as Quad);
      case 'optional':
        return first === (State.Present as number)
          ? this.read(layout.layout, row, from + 1)
          : [ABSENT, undefined, null][first];
      case 'object':
      case 'tuple':
      case 'list':
        return (
          this.packer.objects[first] ?? this.made.get(first) ?? this.readCompound(layout, row, from)
        );
      case 'function':
        return this.packer.live?.functionAt(first);
      case 'opaque':
        throw typeError(
          'ERR_OMP_INVALID_TYPE',
          `${this.where}: its result has a value that a kernel cannot copy, such as a function or a Map`,
        );
      default:
        return layout.kind === 'null' ? null : layout.kind === 'absent' ? ABSENT : undefined;
    }
  }

  private readTyped(name: string, quad: Quad): unknown {
    const [part, offset, length, kind] = quad;
    const plain = name.replace(/^(Buffer|Uint8ClampedArray)$/, 'Uint8Array');
    const key = [plain, ...quad].join();
    if (this.made.has(key)) return this.made.get(key);
    const given = this.packer.parts[part];
    const [buffer, start] = given
      ? [bufferOf(given), byteOffsetOf(given) + offset]
      : part === -1
        ? [this.smallBuffer(offset), Math.floor(kind / Kind.Shift)]
        : [this.buffers[-1 - part] as ArrayBuffer, offset];
    const type = kind & Kind.Clamps ? UINT8_CLAMPED : ALL_TYPES.find((one) => one.name === plain);
    const array =
      kind & Kind.IsBuffer
        ? Buffer.from(buffer, start, length)
        : new (type as typeof UINT8_CLAMPED).create(buffer, start, length);
    this.made.set(key, array satisfies TypedArray);
    return array;
  }

  private smallBuffer(offset: number): ArrayBuffer {
    const key = `buffer ${offset}`;
    const bytes = this.memories[1]?.[offset / 8 - 1] ?? 0;
    if (!this.made.has(key)) this.made.set(key, this.buffers[0]?.slice(offset, offset + bytes));
    return this.made.get(key) as ArrayBuffer;
  }

  /** The rows of the fields that are written. */
  private boxedRows(layout: Compound, row: Row, from: number): Map<Field, Row> {
    const { boxes, places } = boxesIn(layout);
    const runs = this.runsIn(row, from + widthIn(layout) - 4 * boxes.length, boxes.length);
    const rowOf = (field: Field, own: [number, number][]): Row =>
      own.flatMap(([box, index], leaf) =>
        gather([runs[box] as Run], [widthOf(leavesIn(field.layout)[leaf] as string)], index),
      );
    return new Map(Array.from(places, ([field, own]) => [field, rowOf(field, own)]));
  }

  /** An object of a class gets the prototype that an argument of that class has. */
  private newObject({ kind, className, maker }: Compound): Copy['value'] {
    if (kind !== 'object') return [] as unknown as Copy['value'];
    if (maker) return Object.create(this.packer.live?.prototypeOf(maker) ?? null) as Copy['value'];
    if (className === undefined) return {};
    this.prototypes ??= new Map(
      this.packer.objects
        .slice(1)
        .map((one) => [classNameOf(one as object), Object.getPrototypeOf(one) as object]),
    );
    return Object.create(this.prototypes.get(className) ?? Object.prototype) as Copy['value'];
  }

  private readCompound(layout: Compound, row: Row, from: number): unknown {
    const value = this.newObject(layout);
    const boxed = boxesIn(layout).boxes.length > 0 ? this.boxedRows(layout, row, from) : undefined;
    this.made.set(row[from] as number, value);
    let next = from + 1;
    for (const field of layout.fields) {
      const [own, start] = field.isWritten ? [boxed?.get(field) as Row, 0] : [row, next];
      if (!field.isWritten) next += widthIn(field.layout);
      if (field.layout.kind === 'columns')
        this.readElements(value as unknown as unknown[], field.layout, own, start);
      else if (!field.name.startsWith('#'))
        assign(value, field.name, this.read(field.layout, own, start));
    }
    if (layout.kind === 'tuple') value.length = layout.fields.length;
    return value;
  }

  /** With `twins`, only those that the kernel changed: JS may have changed others meanwhile. */
  private readElements(
    list: unknown[],
    columns: Columns,
    row: Row,
    from: number,
    twins?: Copy['twins'],
  ): void {
    const { pool } = this.packer;
    const runs = this.runsIn(row, from, leavesIn(columns).length);
    const [{ memory, at, length }] = runs as [Run];
    const { offsets = [], length: old = 0 } = twins ?? {};
    if (length !== old) list.length = length;
    if (columns.layout.kind === 'number') {
      const kept = Math.min(old, length);
      if (kept > 0) copyBackFor(columns)(list, memory, at, pool, offsets[0] ?? -1, kept);
      for (let i = kept; i < length; i++) list[i] = memory[at + i];
      return;
    }
    const widths = widthsIn(columns.layout);
    const before = offsets.map((start) => ({ memory: pool, at: start, length: old }));
    for (let i = 0; i < length; i++) {
      const own = gather(runs, widths, i);
      if (i >= old || !areSame(own, gather(before, widths, i)))
        assign(list, i, this.read(columns.layout, own, 0));
    }
  }

  private writeBack({ value, layout, row, before = [], twins, box }: Copy): void {
    if (box !== undefined) {
      fieldsBackFor(layout)(value, this.packer.pool, box);
      return;
    }
    const boxed = [...this.boxedRows(layout, row, 0)];
    const columns = layout.fields[0]?.layout;
    if (columns?.kind === 'columns') {
      this.readElements(
        value as unknown as unknown[],
        columns,
        boxed[0]?.[1] ?? row.slice(1),
        0,
        twins,
      );
      return;
    }
    boxed.forEach(([field, now], i) => {
      if (!areSame(now, before[i] as Row))
        assign(value, field.name, this.read(field.layout, now, 0));
    });
  }
}

function gather(runs: Run[], widths: number[], index: number): Row {
  const row: Row = [];
  for (let leaf = 0; leaf < widths.length; leaf++) {
    const [{ memory, at }, width] = [runs[leaf] as Run, widths[leaf] as number];
    for (let k = 0; k < width; k++) row.push(memory[at + index * width + k] as number);
  }
  return row;
}

function assign(owner: object, key: string | number, value: unknown): void {
  if (value !== ABSENT) (owner as Copy['value'])[key] = value;
  else if (key in owner) Reflect.deleteProperty(owner, key);
}
