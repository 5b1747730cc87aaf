// The versions of a kernel or a loop: one for each set of types that it has met.

/** Trying a version costs no more than copying for it, where describing would be a second pass. */
export class VersionTable<Version> {
  private readonly byKey = new Map<string, Version>();
  /** The latest to fit comes first. */
  private readonly order: Version[] = [];

  get size(): number {
    return this.order.length;
  }

  get(key: string): Version | undefined {
    return this.byKey.get(key);
  }

  add(key: string, version: Version, isLikely = true): Version {
    this.byKey.set(key, version);
    this.order[isLikely ? 'unshift' : 'push'](version);
    return version;
  }

  /** What `attempt` gives for the first version for which it gives anything. */
  find<T>(attempt: (version: Version) => T | undefined): T | undefined {
    const { order } = this;
    for (let i = 0; i < order.length; i++) {
      const found = attempt(order[i] as Version);
      if (found === undefined) continue;
      if (i > 0) order.unshift(...order.splice(i, 1));
      return found;
    }
    return undefined;
  }
}
