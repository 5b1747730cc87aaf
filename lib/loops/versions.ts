// The versions of one loop: finding the one that fits an entry's values, and making another.
import path from 'node:path';
import { performance } from 'node:perf_hooks';
import type { LiveLoop } from '../compiler/pipeline.js';
import type { Finding } from '../compiler/report.js';
import { Misfit } from '../marshal/misfit.js';
import { VersionTable } from '../marshal/versions.js';
import { OpenMPError, messageOf } from '../support/errors.js';
import { isCompound } from '../support/layouts.js';
import { LIMITS } from '../support/limits.js';
import { LIST, type LoopSource, type Recipe } from '../support/recipes.js';
import { findCompiler } from '../toolchain/find-compiler.js';
import { declarationsIn } from '../user-kernels/load.js';
import { translateSource, translatorHash } from '../user-kernels/program.js';
import { type Arguments, type Needs, argumentsFor } from './arguments.js';
import { Background } from './background.js';
import type { Captured } from './binding.js';
import { identityOf } from './identities.js';
import { type Order, type Stored, fulfil, orderFor, storedVersions } from './builds.js';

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
  /** Whether an index has been out of range, which only a lenient version allows. */
  wantsLenient = false;
  building: Background | undefined;
  private readonly compiled = new VersionTable<Version>();
  /** They are tried last, since anything fits the place of a value that could not be described. */
  private readonly refused = new VersionTable<Version>();
  /** Why the values of the last entry did not fit, if no other version would help. */
  private obstacle: Error | undefined;
  private made = 0;
  /** Why no other version will be made. */
  private exhausted: Error | undefined;
  private hasLooked = false;

  constructor(
    private readonly source: LoopSource,
    private readonly where: string,
  ) {
    if (source.problem !== undefined)
      this.exhausted = new OpenMPError('ERR_OMP_COMPILE', source.problem);
  }

  fit(captured: Captured): Fit | undefined {
    if (!this.hasLooked) this.look();
    this.obstacle = undefined;
    const attempt = (version: Version): Fit | undefined => {
      if (this.wantsLenient && !version.isLenient) return undefined;
      const startedAt = performance.now();
      try {
        const given = argumentsFor(this.where, version, captured);
        return { version, given, ms: performance.now() - startedAt };
      } catch (error) {
        if (isOfEntry(error) && !(error instanceof Misfit && error.reason === 'type'))
          this.obstacle ??= this.worded(error);
        return undefined;
      }
    };
    return this.compiled.find(attempt) ?? this.refused.find(attempt);
  }

  load(version: Version): number {
    const [declared] = declarationsIn(this.where, version.stored?.library ?? '');
    return declared?.entry as number;
  }

  /** Undefined while the compiler works in the background. An awaited loop gets a promise to wait for. */
  make(captured: Captured, waits: boolean): Fit | Promise<unknown> | undefined {
    const hindrance = this.obstacle ?? this.exhausted;
    if (hindrance) throw hindrance;
    const blocks = waits && !this.source.isAsync;
    const isForOthers = this.building !== undefined;
    try {
      const order = this.building?.order ?? this.translate(captured);
      if (order && !blocks && (this.building ??= new Background(order)).isRunning())
        return waits ? this.building.end() : undefined;
      if (order) this.finish(order);
    } catch (error) {
      if (!isOfEntry(error)) throw (this.exhausted = error as Error);
      const reason = this.worded(error);
      if (this.made >= LIMITS.loopVersions) this.exhausted = reason;
      throw reason;
    }
    const fit = this.fit(captured);
    if (fit ?? isForOthers) return fit ?? this.make(captured, waits);
    throw new OpenMPError('ERR_OMP_COMPILE', `${this.where}: its values change as they are read`);
  }

  private worded(error: Misfit | OpenMPError): Error {
    const text =
      error instanceof Misfit
        ? `${error.path.replace(LIST, 'its list')} ${error.problem}`
        : error.message;
    return new OpenMPError('ERR_OMP_COMPILE', `${this.where}: ${text}`);
  }

  /** Gives what is to be built. Values that cannot be compiled get a version that says why. */
  private translate(captured: Captured): Order | undefined {
    const { source, where } = this;
    const isLenient = this.wantsLenient;
    if (this.made++ >= LIMITS.loopVersions)
      throw new OpenMPError(
        'ERR_OMP_COMPILE',
        `${where}: it has met more than ${LIMITS.loopVersions} sets of types`,
      );
    findCompiler(where, undefined);
    let refused: Version | undefined;
    // A flag or a key that is known may be what lets it compile.
    for (const isSpecialised of [false, true]) {
      let recipe: Recipe | undefined;
      const loop: LiveLoop = {
        source,
        isLenient,
        isSpecialised,
        identityOf,
        read: (input, owner) => captured.read(input, owner),
        variablesOf: (closure) => captured.variablesOf(closure),
        onRecipe: (found) => (recipe = found),
      };
      try {
        const file = { file: source.file, language: 'js', bytes: new Uint8Array() } as const;
        const { code, warnings, regions } = translateSource(where, file, { loop });
        argumentsFor(where, { recipe: recipe as Recipe, isLenient }, captured).release();
        const manifest = {
          format: 1,
          translator: translatorHash(),
          recipe: recipe as Recipe,
          isLenient,
          warnings,
          regions,
        } as const;
        return orderFor(where, source.key, code.join(''), manifest);
      } catch (error) {
        if (recipe === undefined || (error as OpenMPError).code !== 'ERR_OMP_COMPILE') throw error;
        const refusal = new OpenMPError(
          'ERR_OMP_COMPILE',
          messageOf(error).replace(`${where}: `, ''),
        );
        refused = { recipe, isLenient, refusal };
        if (
          !recipe.signature.parameters.some(({ layout }) => /^(boolean|string)$/.test(layout.kind))
        )
          break;
      }
    }
    this.refused.add(String(this.made), refused as Version);
    return undefined;
  }

  /** If another process was to build it and has not, doing it here shows why. */
  private finish(order: Order): void {
    this.building = undefined;
    this.look();
    if (this.compiled.get(path.basename(order.stem))) return;
    fulfil(order);
    this.look();
  }

  /** What another release made is used only where it cannot be made again. */
  private look(): void {
    this.hasLooked = true;
    for (const [name, stored] of storedVersions(this.source.key)) {
      if (this.compiled.get(name) || (stored.translator !== translatorHash() && this.canCompile()))
        continue;
      if (!this.isForSource(stored.recipe)) continue;
      // A lenient one is there because the other has failed before.
      this.compiled.add(name, { ...stored, stored }, stored.isLenient);
    }
  }

  /** An earlier release may have compiled a loop that is now refused, or given back fewer variables. */
  private isForSource({ signature: { result } }: Recipe): boolean {
    const { problem, results } = this.source;
    return problem === undefined && (!isCompound(result) || result.fields.length > results.length);
  }

  private canCompile(): boolean {
    try {
      return Boolean(findCompiler(this.where, undefined));
    } catch {
      return false;
    }
  }
}
