// The objects that copying back has made, by identity, so that one in two places is made once.

/** One free slot, which is never filled: the table grows first. */
const [NO_IDENTITIES, NO_PLACES] = [new Float64Array(1), new Uint32Array(2)];

/** A hash table outside V8's heap. It finds an object in the list that it was made for, if there is one. */
export class Made {
  /** The first has the objects that no other does. */
  private readonly homes: unknown[][] = [[]];
  private count = 0;
  private identities = NO_IDENTITIES;
  /** For each slot: a home, and an index in it. */
  private places = NO_PLACES;

  get(identity: number): unknown {
    const { homes, places } = this;
    const slot = this.slotOf(identity);
    if (this.identities[slot] === 0) return undefined;
    return homes[places[2 * slot] as number]?.[places[2 * slot + 1] as number];
  }

  /** With a `home`, the caller is about to store `object` at `index` there. */
  set(identity: number, object: unknown, home: number, index: number): void {
    this.expect(1);
    this.count++;
    this.put(identity, home, home > 0 ? index : (this.homes[0] as unknown[]).push(object) - 1);
  }

  /** Gives the home for the elements of a list that is about to be filled. */
  homeFor(list: unknown[], length: number): number {
    if (length <= 64) return 0;
    this.expect(length);
    return this.homes.push(list) - 1;
  }

  private put(identity: number, home: number, index: number): void {
    const slot = this.slotOf(identity);
    this.identities[slot] = identity;
    this.places[2 * slot] = home;
    this.places[2 * slot + 1] = index;
  }

  private expect(more: number): void {
    if (4 * (this.count + more) > 3 * this.identities.length) this.grow(this.count + more);
  }

  private grow(wanted: number): void {
    const { identities, places } = this;
    const size = 2 ** Math.ceil(Math.log2(Math.max(8, (4 * wanted) / 3)));
    [this.identities, this.places] = [new Float64Array(size), new Uint32Array(2 * size)];
    identities.forEach((identity, i) => {
      if (identity !== 0) this.put(identity, places[2 * i] as number, places[2 * i + 1] as number);
    });
  }

  /** A thread's identities are consecutive, so neighbours get neighbouring slots, and share cache lines. */
  private slotOf(identity: number): number {
    const { identities } = this;
    const mask = identities.length - 1;
    const group = Math.imul(identity >> 8, 0x9e3779b1) >>> Math.clz32(mask);
    let slot = (group + (identity & 255)) & mask;
    // An odd step reaches every slot, and a long one leaves a full group at once.
    while (identities[slot] !== 0 && identities[slot] !== identity) slot = (slot + 0x3779b1) & mask;
    return slot;
  }
}
