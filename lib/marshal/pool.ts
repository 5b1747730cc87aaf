// The memory into which a call's plain arrays, objects, strings and bigints are copied.
import { Doubles } from './memory.js';
import { Misfit } from './misfit.js';
import { BIG_BITS, BIG_PART, type Holds } from './wire.js';

/** A longer string is copied once, however many values hold it. A shorter one costs less than a look-up. */
export const LONG_TEXT = 64;
const MOST_TEXTS = 1 << 18;

/** The last call's. New memory costs more than the copy does. */
let spare: WeakRef<Pool> | undefined;

export class Pool extends Doubles {
  private codes = new Uint16Array(0);
  private readonly links = new Doubles();
  private texts: Map<string, number> | undefined;
  private readonly weak = new WeakRef(this);
  /** The doubles, and those of links, that stay from call to call. */
  private prefix = { used: 0, links: 0 };

  static take(): Pool {
    const pool = spare?.deref() ?? new Pool();
    spare = undefined;
    return pool.emptied(false);
  }

  /** What it has now will outlast `emptied`. */
  keepPrefix(): void {
    this.prefix = { used: this.used, links: this.links.used };
  }

  /** Native code converts the arrays of the prefix only once. */
  emptied(isConverted: boolean): this {
    this.texts = undefined;
    this.used = this.prefix.used;
    this.links.used = isConverted ? 0 : this.prefix.links;
    return this;
  }

  giveBack(): void {
    this.texts = undefined;
    spare = this.weak;
  }

  /** Has native code convert `count` arrays or bigints in place. */
  link(at: number, count: number, holds: Holds): void {
    const { links } = this;
    const next = links.reserve(3);
    links.values[next] = at;
    links.values[next + 1] = count;
    links.values[next + 2] = holds;
  }

  /** Appends the links, and gives where they start. */
  close(): number {
    const { values, used } = this.links;
    const at = this.reserve(used);
    if (used > 0) this.values.set(values.subarray(0, used), at);
    return at;
  }

  duplicate(from: number, count: number, to: number): void {
    const { values } = this;
    if (count > 32) values.copyWithin(to, from, from + count);
    else for (let i = 0; i < count; i++) values[to + i] = values[from + i] as number;
  }

  addText(text: string): number {
    const { length } = text;
    if (length > LONG_TEXT) return this.addLongText(text);
    const at = this.reserve((length + 3) >> 2);
    const { codes } = this;
    for (let i = 0; i < length; i++) codes[4 * at + i] = text.charCodeAt(i);
    return at;
  }

  addBigint(value: bigint, path: string): number {
    if (BigInt.asIntN(BIG_BITS, value) !== value)
      throw new Misfit(path, `has more than the ${BIG_BITS} bits of a kernel's bigints`, 'range');
    const at = this.reserve(4);
    for (let i = 0; i < 4; i++, value >>= BIG_PART)
      this.values[at + i] = Number(BigInt.asUintN(BIG_BITS / 4, value));
    return at;
  }

  protected override grow(count: number): void {
    super.grow(count);
    this.codes = new Uint16Array(this.values.buffer as ArrayBuffer);
  }

  private addLongText(text: string): number {
    const texts = (this.texts ??= new Map<string, number>());
    let at = texts.get(text);
    if (at !== undefined) return at;
    at = this.reserve(Math.ceil(text.length / 4));
    Buffer.from(this.values.buffer, 8 * at, 2 * text.length).write(text, 'utf16le');
    if (texts.size === MOST_TEXTS) texts.clear();
    texts.set(text, at);
    return at;
  }
}
