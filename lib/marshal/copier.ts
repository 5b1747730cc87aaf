// The one way in which values cross to native code and back, for kernels and for loops in place.
import { OpenMPError } from '../support/errors.js';
import { layoutsIn, typeText } from '../support/layouts.js';
import { remembered } from '../support/remembered.js';
import { type CopyIn, copyInFor } from './copy-in.js';
import { type CopyOut, copyOutFor } from './copy-out.js';
import { Families, type Family, isWritten, withShapesJoined } from './families.js';
import { memberKeys } from './flaws.js';
import { Keeper, type Kept } from './frozen.js';
import { Misfit } from './misfit.js';
import { Results } from './results.js';
import { secondCopyOf } from './roster.js';
import type { StoredSignature } from './stored.js';
import { type Caller, type LiveValues, type Plan, Transfer } from './transfer.js';

export const KERNEL: Caller = { isLive: false, isStill: false, isLenient: false };

/** A call's values, copied in. */
export interface Copy {
  transfer: Transfer;
  /** What the library's entry takes. */
  args: unknown[];
  /** Copies back, and gives the result. */
  finish(returned: unknown): unknown;
  /** Its memory is then the next call's. */
  release: () => void;
}

/**
 * It first copies as though no written object were reached twice, and then checks that. If one is,
 * it copies again, and looks each up.
 */
export class Copier {
  private readonly plan: Plan;
  private readonly written: Family[];
  private readonly copyIn: CopyIn;
  private readonly keeper = new Keeper();
  private readonly copyOnly = remembered((family: Family) => copyInFor(this.plan, family));
  private copyOut: CopyOut | undefined;
  private exact: Copier | undefined;
  private joined: Copier | undefined;

  constructor(
    signature: StoredSignature,
    private readonly caller: Caller,
    private readonly stage: 'first' | 'exact' | 'joined' = 'first',
  ) {
    const layouts = signature.parameters.flatMap(({ layout }) => layoutsIn(layout));
    this.plan = {
      ...caller,
      signature,
      families: new Families(signature),
      members: memberKeys(signature.arrayMembers),
      isExact: stage !== 'first',
      isRevocable: layouts.every(({ kind }) => kind !== 'typed'),
    };
    this.written = this.plan.families.all.filter(({ layout }) => isWritten(layout));
    this.copyIn = copyInFor(this.plan);
  }

  /** It throws a Misfit, or runs out of memory, before anything is written. */
  copy(values: readonly unknown[] | LiveValues): Copy {
    const { keeper } = this;
    const kept = keeper.take();
    const transfer = new Transfer(this.plan, 'argumentAt' in values ? values : undefined, kept);
    const { pool, parts } = transfer;
    const giveBack = (): void => {
      if (kept) keeper.giveBack(kept);
      else pool.giveBack();
    };
    let start: number, links: number, next: Copier | undefined;
    try {
      start = this.copyIn(transfer, values as unknown[]);
      next = this.retryFor(transfer);
      links = pool.close();
    } catch (error) {
      if (!kept?.hasMoved) giveBack();
      throw error;
    }
    if (kept?.hasMoved) return this.copy(values);
    if (next) {
      giveBack();
      return next.copy(values);
    }
    parts[0] = pool.values.subarray(0, pool.used);
    const renewed = transfer.frozen.length > 0 ? this.keep(transfer, kept) : undefined;
    return {
      transfer,
      args: [parts, start, links],
      finish: (buffers = []) => {
        if (kept) kept.converted = pool.values;
        transfer.checkSuspects();
        this.copyOut ??= copyOutFor(this.plan);
        return this.copyOut(new Results(transfer, buffers as ArrayBuffer[]), start);
      },
      release: () => {
        // A call that has not finished may or may not have converted the kept arrays.
        if (!kept || kept.converted) giveBack();
        if (renewed) keeper.giveBack(renewed);
      },
    };
  }

  /** It gives nothing if there is no memory, since the call itself needs none of it. */
  private keep({ frozen, pool }: Transfer, old: Kept | undefined): Kept | undefined {
    try {
      return this.keeper.renew(frozen, old, pool.used, (kept) => {
        const transfer = new Transfer(this.plan, undefined, kept);
        kept.rosters = transfer.rosters;
        return ({ list, family }) => this.copyOnly(family)(transfer, list);
      });
    } catch (error) {
      if (error instanceof OpenMPError) return undefined;
      throw error;
    }
  }

  /** What must copy instead, if something that is written has two copies. */
  private retryFor({ rosters }: Transfer): Copier | undefined {
    const { caller, stage } = this;
    const { signature } = this.plan;
    for (const family of this.written) {
      const other = secondCopyOf(family, rosters);
      if (other === undefined) continue;
      if (other === family && stage === 'first')
        return (this.exact ??= new Copier(signature, caller, 'exact'));
      // A loop gets another version instead, since this one may count on their being two.
      if (!caller.isLive && stage !== 'joined')
        return (this.joined ??= new Copier(withShapesJoined(signature), caller, 'joined'));
      const [first, second] = family.index < other.index ? [family, other] : [other, family];
      throw new Misfit(
        second.name,
        caller.isLive
          ? `is also ${first.name}, and one of the two is written`
          : `is also passed as ${typeText(first.layout)}, and one of the two is written. Give both the same type, or pass a copy`,
      );
    }
    return undefined;
  }
}
