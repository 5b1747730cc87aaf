// One call's values on their way back. Generated code does the copying, and calls the methods here.
import {
  type ArrayType,
  type TypedArray,
  UINT8_CLAMPED,
  arrayNameOf,
  bufferOf,
  byteOffsetOf,
} from '../support/arrays.js';
import { Made } from './made.js';
import { LONG_TEXT } from './pool.js';
import type { Roster } from './roster.js';
import type { Transfer } from './transfer.js';
import { BIG_BITS, BIG_PART, FIRST_MADE, Kind, type Quad } from './wire.js';

export class Results {
  /** By their parts, negated. The pool is the first. */
  readonly memories: Float64Array[];
  readonly made = new Made();
  private arrays: Map<string, TypedArray> | undefined;
  /** Long strings and small ArrayBuffers, by their places. */
  private shared: Map<string, unknown> | undefined;

  constructor(
    readonly transfer: Transfer,
    private readonly buffers: ArrayBuffer[],
  ) {
    this.memories = [
      transfer.pool.values,
      ...buffers.map((buffer) => new Float64Array(buffer, 0, Math.floor(buffer.byteLength / 8))),
    ];
  }

  /** The object that was copied in, or has been made, with this identity. */
  find(identity: number): unknown {
    if (identity < 0 || identity >= FIRST_MADE) return this.made.get(identity);
    const { rosters } = this.transfer;
    const family = (identity - 1) % rosters.length;
    return (rosters[family] as Roster).members[(identity - 1 - family) / rosters.length];
  }

  bigint(...parts: Quad): bigint {
    return BigInt.asIntN(
      BIG_BITS,
      parts.reduceRight((big, part) => (big << BIG_PART) | BigInt(part), 0n),
    );
  }

  text(part: number, offset: number, length: number, kind: number): string {
    const { buffer } = this.memories[0 - part] as Float64Array;
    const start = offset + Math.floor(kind / Kind.Shift);
    const decode = (): string => Buffer.from(buffer, start, 2 * length).toString('utf16le');
    return length > LONG_TEXT ? this.once(`${part} ${start} ${length}`, decode) : decode();
  }

  /** One that was an argument comes back as itself. */
  typed(type: ArrayType, ...quad: Quad): TypedArray {
    const { parts, pool, arrays: given } = this.transfer;
    const arrays = (this.arrays ??= new Map(
      Array.from(given, ([array, at]) => [
        `${arrayNameOf(array)?.replace('Clamped', '')} ${pool.values.subarray(at, at + 4).join()}`,
        array,
      ]),
    ));
    const key = `${type.name} ${quad.join()}`;
    const known = arrays.get(key);
    if (known) return known;
    const [part, offset, length, kind] = quad;
    const whole = parts[part];
    const [buffer, start] = whole
      ? [bufferOf(whole), byteOffsetOf(whole) + offset]
      : part === -1
        ? [this.smallBuffer(offset), Math.floor(kind / Kind.Shift)]
        : [this.buffers[-1 - part] as ArrayBuffer, offset];
    const array =
      kind & Kind.IsBuffer
        ? Buffer.from(buffer, start, length)
        : new (kind & Kind.Clamps ? UINT8_CLAMPED : type).create(buffer, start, length);
    arrays.set(key, array);
    return array;
  }

  /** In a kernel, an object of a class gets the prototype that an argument of that class has. */
  prototypeOf(maker: string | undefined, className: string | undefined): unknown {
    const { live, classes } = this.transfer;
    return maker ? live?.prototypeOf(maker) : (classes?.get(className) ?? Object.prototype);
  }

  private smallBuffer(offset: number): ArrayBuffer {
    const bytes = this.memories[1]?.[offset / 8 - 1] ?? 0;
    return this.once(
      String(offset),
      () => this.buffers[0]?.slice(offset, offset + bytes) as ArrayBuffer,
    );
  }

  private once<T>(key: string, make: () => T): T {
    const shared = (this.shared ??= new Map<string, unknown>());
    if (!shared.has(key)) shared.set(key, make());
    return shared.get(key) as T;
  }
}
