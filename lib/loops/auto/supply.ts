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
import { Deferred } from './deferred.js';
import { compilerStamp } from './history.js';
import { readRecord, writeRecord } from './records.js';
import { sampleOf } from './sample.js';

export const sampled = remembered(sampleOf);

/** Of a new version. A build slows the program on a shared core, so one that is for `later` waits. */
export type Need = 'none' | 'later' | 'now';

/** It ends the name of a request that was made from the real values. */
const EXACT = ' exactly';

const verdictOn = (name: string): Verdict => readRecord(name) ?? {};

function refuseAsBefore(name: string): void {
  for (const { refusal, isPassing } of [name, name + EXACT].map(verdictOn))
    if (refusal !== undefined && !isPassing) throw new OpenMPError('ERR_OMP_COMPILE', refusal);
}

function canKeepRecords(): boolean {
  const now = Date.now();
  writeRecord('probe', { now });
  return ((readRecord('probe') as { now: number } | undefined)?.now ?? 0) >= now;
}

export class Supply {
  /** Whether an index has been out of range, which only a lenient version allows. */
  wantsLenient = false;
  private loaded: Versions | undefined;
  private isStored: boolean | undefined;
  private build: Background | undefined;
  private deferred: Deferred | undefined;
  /** Whether an earlier run's build has. */
  private hasFailed = false;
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
    return (this.build ?? this.deferred) !== undefined;
  }

  /** Undefined while there is none yet. It throws why there will be none. */
  find(captured: Captured, need: Need, wasRefused: boolean): Fit | undefined {
    const { source, where, wantsLenient: isLenient } = this;
    const nameOf = (types: string): string =>
      [source.key, where, types, isLenient, compilerStamp(), shippingFolder()].join();
    if (need === 'now') this.deferred?.start();
    if (this.build && !this.build.isRunning()) {
      this.build = this.isStored = undefined;
      this.loaded?.look();
    }
    // A version for other types is not worth loading the addon for.
    if (wasRefused && !this.loaded && !this.isBuilding)
      refuseAsBefore(nameOf(sampled(captured).types));
    this.isStored ??= mayBeStored(source.key);
    const fit = this.isStored ? this.versions.find(captured, isLenient) : undefined;
    if (fit ?? (this.isBuilding || need === 'none')) return fit;
    if (this.exhausted) throw this.exhausted;
    const { sample, types } = sampled(captured);
    const name = nameOf(types);
    if (sample && !this.isDone(name))
      return this.request({ name, where, source, sample, isLenient }, captured, need);
    // The sample has missed something, so this thread must look at the values itself.
    this.isDone(name + EXACT);
    try {
      const order = this.versions.translate(captured, isLenient);
      return this.request({ name: name + EXACT, where, order }, captured, need);
    } catch (error) {
      if (this.versions.isRefusal(error)) writeRecord(name + EXACT, { refusal: messageOf(error) });
      throw error;
    }
  }

  /** Whether a builder has done what it could with that request. It throws a refusal. */
  private isDone(name: string): boolean {
    const { version, refusal, isPassing, isIncomplete } = verdictOn(name);
    if (isIncomplete) return true;
    if (refusal === undefined) return version !== undefined && this.versions.has(version);
    const error = new OpenMPError('ERR_OMP_COMPILE', refusal);
    if (!isPassing) throw error;
    writeRecord(name, undefined);
    if (this.requested.includes(name)) throw (this.exhausted = error);
    this.hasFailed = true;
    return false;
  }

  private request(request: Request, captured: Captured, need: Need): Fit | undefined {
    // Another process may have built it since this one last looked.
    const fit = this.loaded?.look() ? this.loaded.find(captured, this.wantsLenient) : undefined;
    if (fit) return fit;
    // A failure must come while there is still time to warn of it.
    if (need === 'now' || this.hasFailed || this.requested.length > 0 || !canKeepRecords())
      this.start(request);
    else
      this.deferred = new Deferred(() => {
        this.deferred = undefined;
        this.start(request);
      });
    return undefined;
  }

  private start(request: Request): void {
    const { where, requested } = this;
    const refuse = (problem: string): Error =>
      new OpenMPError('ERR_OMP_COMPILE', `${where}: ${problem}`);
    try {
      const tries = requested.filter((name) => name === request.name).length;
      if (tries > 0) engine().usableFolder(where);
      if (tries > 1) throw refuse('the process that was compiling it has been killed twice');
      if (requested.push(request.name) > LIMITS.loopVersions)
        throw refuse(`it has met more than ${LIMITS.loopVersions} sets of types`);
      this.build = new Background(request);
    } catch (error) {
      throw (this.exhausted =
        error instanceof OpenMPError ? error : engine().folderFault(where, error));
    }
  }
}
