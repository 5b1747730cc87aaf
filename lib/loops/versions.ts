// The versions of one loop: finding the one that fits an entry's values, and making another.
import path from 'node:path';
import { performance } from 'node:perf_hooks';
import type { Finding } from '../compiler/report.js';
import { Misfit } from '../marshal/misfit.js';
import { VersionTable } from '../marshal/versions.js';
import { OpenMPError } from '../support/errors.js';
import { isCompound } from '../support/layouts.js';
import { LIMITS } from '../support/limits.js';
import { changeAmong } from '../support/originals.js';
import { LIST, type LoopSource, type Recipe } from '../support/recipes.js';
import { findCompiler } from '../toolchain/find-compiler.js';
import { declarationsIn } from '../user-kernels/load.js';
import { translatorHash } from '../user-kernels/program.js';
import { type Arguments, type Needs, argumentsFor } from './arguments.js';
import { type Order, type Stored, fulfil, storedVersions } from './builds.js';
import type { Captured } from './captured.js';
import { translateLoop } from './translate.js';

export interface Version extends Needs {
  stored?: Stored;
  /** Its kernel, once its library is loaded. */
  entry?: number;
  findings?: Finding[];
  /** Why values of these types stay in JS. */
  refusal?: Error;
}

export interface Fit {
  version: Version;
  given: Arguments;
  /** What copying took. */
  ms: number;
}

/** Whether it is the fault of one entry's values, and says nothing of the next's. */
const isOfEntry = (error: unknown): error is Misfit | OpenMPError =>
  error instanceof Misfit || (error as OpenMPError | undefined)?.code === 'ERR_OMP_OUT_OF_MEMORY';

export class Versions {
  private readonly compiled = new VersionTable<Version>();
  /** They are tried last, since anything fits the place of a value that could not be described. */
  private readonly refused = new VersionTable<Version>();
  private lastRefusal: Error | undefined;
  private made = 0;
  /** Why no other version will be made. */
  private exhausted: Error | undefined;

  constructor(
    private readonly source: LoopSource,
    private readonly where: string,
  ) {
    this.look();
  }

  has(name: string): boolean {
    return this.compiled.get(name) !== undefined;
  }

  /** Undefined if another version would help. It throws why none would. */
  find(captured: Captured, wantsLenient: boolean): Fit | undefined {
    let obstacle: Error | undefined;
    const attempt = (version: Version): Fit | undefined => {
      if (wantsLenient && !version.isLenient) return undefined;
      const startedAt = performance.now();
      try {
        const given = argumentsFor(this.where, version, captured);
        return { version, given, ms: performance.now() - startedAt };
      } catch (error) {
        if (isOfEntry(error) && !(error instanceof Misfit && error.reason === 'type'))
          obstacle ??= this.worded(error);
        return undefined;
      }
    };
    const fit = this.compiled.find(attempt) ?? this.refused.find(attempt);
    if (!fit && obstacle) throw obstacle;
    try {
      if (fit) this.load(fit.version);
    } catch (error) {
      fit?.given.release();
      throw error;
    }
    return fit;
  }

  /** It waits for the compiler. */
  make(captured: Captured, isLenient: boolean): Fit {
    const order = this.translate(captured, isLenient);
    try {
      this.look();
      if (!this.has(path.basename(order.stem))) fulfil(order);
    } catch (error) {
      throw (this.exhausted = error as Error);
    }
    this.look();
    const fit = this.find(captured, isLenient);
    if (fit) return fit;
    throw new OpenMPError('ERR_OMP_COMPILE', `${this.where}: its values change as they are read`);
  }

  /** Gives what is to be built. Values that cannot be compiled get a version that says why. */
  translate(captured: Captured, isLenient: boolean): Order {
    const { where } = this;
    if (this.exhausted) throw this.exhausted;
    try {
      if (this.made++ >= LIMITS.loopVersions)
        throw new OpenMPError(
          'ERR_OMP_COMPILE',
          `${where}: it has met more than ${LIMITS.loopVersions} sets of types`,
        );
      const order = translateLoop(where, captured, isLenient, (recipe, refusal) => {
        this.refused.add(String(this.made), { recipe, isLenient, refusal });
        this.lastRefusal = refusal;
      });
      argumentsFor(where, { ...order.manifest }, captured).release();
      return order;
    } catch (error) {
      if (this.isRefusal(error)) throw error;
      const reason = isOfEntry(error) ? this.worded(error) : (error as Error);
      if (reason === error || this.made >= LIMITS.loopVersions) this.exhausted = reason;
      throw reason;
    }
  }

  /** Whether it is the compiler's verdict on the loop, for the types of the latest translation. */
  isRefusal(error: unknown): boolean {
    return error === this.lastRefusal;
  }

  private load(version: Version): void {
    const { where } = this;
    if (version.refusal) throw version.refusal;
    const { builtIns } = version.recipe;
    const change = builtIns && changeAmong(builtIns);
    if (change) throw new OpenMPError('ERR_OMP_COMPILE', `${where}: ${change.join('; ')}`);
    version.entry ??= declarationsIn(where, version.stored?.library ?? '')[0]?.entry;
  }

  private worded(error: Misfit | OpenMPError): Error {
    const text =
      error instanceof Misfit
        ? `${error.path.replace(LIST, 'its list')} ${error.problem}`
        : error.message;
    return new OpenMPError('ERR_OMP_COMPILE', `${this.where}: ${text}`);
  }

  /** Whether it has found another. What another release made is used only where it cannot be made again. */
  look(): boolean {
    const { size } = this.compiled;
    for (const [name, stored] of storedVersions(this.source.key)) {
      if (this.has(name) || (stored.translator !== translatorHash() && this.canCompile())) continue;
      // A lenient one is there because the other has failed before.
      if (this.givesResults(stored.recipe))
        this.compiled.add(name, { ...stored, stored }, stored.isLenient);
    }
    return this.compiled.size > size;
  }

  /** An earlier release may have given back fewer variables. */
  private givesResults({ signature: { result } }: Recipe): boolean {
    return !isCompound(result) || result.fields.length > this.source.results.length;
  }

  private canCompile(): boolean {
    try {
      return Boolean(findCompiler(this.where, undefined));
    } catch {
      return false;
    }
  }
}
