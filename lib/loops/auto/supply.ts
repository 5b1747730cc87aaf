// Gets a loop a version without making it wait. It looks among the stored ones, then for a remembered
// refusal, and then has another process make one. Until there is a version, it loads no addon.
import { OpenMPError, messageOf } from '../../support/errors.js';
import { LIMITS } from '../../support/limits.js';
import type { LoopSource } from '../../support/recipes.js';
import { remembered } from '../../support/remembered.js';
import { mayBeStored, shippingFolder } from '../../toolchain/cache-folders.js';
import type { Captured } from '../captured.js';
import { engine } from '../registry.js';
import type { Fit, Versions } from '../versions.js';
import { Background, type Request, type Verdict } from './background.js';
import { compilerStamp } from './history.js';
import { readRecord, writeRecord } from './records.js';
import { sampleOf } from './sample.js';

export const sampled = remembered(sampleOf);

export class Supply {
  /** Whether an index has been out of range, which only a lenient version allows. */
  wantsLenient = false;
  private loaded: Versions | undefined;
  private isStored: boolean | undefined;
  private build: Background | undefined;
  /** The names of its requests, in order. */
  private readonly requested: string[] = [];
  /** Why it makes no other. */
  private exhausted: Error | undefined;

  constructor(
    private readonly source: LoopSource,
    private readonly where: string,
  ) {}

  get versions(): Versions {
    return (this.loaded ??= new (engine().Versions)(this.source, this.where));
  }

  get isBuilding(): boolean {
    return this.build !== undefined;
  }

  /** Undefined while there is none yet. It throws why there will be none. */
  find(captured: Captured, mayBuild: boolean): Fit | undefined {
    if (this.build && !this.build.isRunning()) {
      this.build = this.isStored = undefined;
      this.loaded?.look();
    }
    this.isStored ??= mayBeStored(this.source.key);
    const fit = this.isStored ? this.versions.find(captured, this.wantsLenient) : undefined;
    if (fit ?? this.build ?? !mayBuild) return fit;
    if (this.exhausted) throw this.exhausted;
    const { source, where, wantsLenient: isLenient } = this;
    const { sample, types } = sampled(captured);
    const name = [source.key, where, types, isLenient, compilerStamp(), shippingFolder()].join();
    if (sample && !this.isDone(name))
      return this.request({ name, where, source, sample, isLenient }, captured);
    // The sample has missed something, so this thread must look at the values itself.
    const exact = `${name} exactly`;
    this.isDone(exact);
    try {
      const order = this.versions.translate(captured, isLenient);
      return this.request({ name: exact, where, order }, captured);
    } catch (error) {
      if (this.versions.isRefusal(error)) writeRecord(exact, { refusal: messageOf(error) });
      throw error;
    }
  }

  /** Whether a builder has done what it could with that request. It throws a refusal. */
  private isDone(name: string): boolean {
    const { version, refusal, isPassing, isIncomplete } = (readRecord(name) ?? {}) as Verdict;
    if (isIncomplete) return true;
    if (refusal === undefined) return version !== undefined && this.versions.has(version);
    const error = new OpenMPError('ERR_OMP_COMPILE', refusal);
    if (!isPassing) throw error;
    writeRecord(name, undefined);
    if (this.requested.includes(name)) throw (this.exhausted = error);
    return false;
  }

  private request(request: Request, captured: Captured): Fit | undefined {
    const { where, requested, wantsLenient } = this;
    // Another process may have built it since this one last looked.
    const fit = this.loaded?.look() ? this.loaded.find(captured, wantsLenient) : undefined;
    if (fit) return fit;
    const refuse = (problem: string): Error =>
      new OpenMPError('ERR_OMP_COMPILE', `${where}: ${problem}`);
    try {
      const tries = requested.filter((name) => name === request.name).length;
      if (tries > 0) engine().usableFolder(where);
      if (tries > 1) throw refuse('the process that was compiling it has been killed twice');
      if (requested.push(request.name) > LIMITS.loopVersions)
        throw refuse(`it has met more than ${LIMITS.loopVersions} sets of types`);
      this.build = new Background(request);
      return undefined;
    } catch (error) {
      throw (this.exhausted =
        error instanceof OpenMPError ? error : engine().folderFault(where, error));
    }
  }
}
