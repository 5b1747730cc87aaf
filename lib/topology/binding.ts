// The binding policies of OpenMP, with the primary thread on the first place.
import { checkChoice, checkInteger, checkOptions, wrongType } from '../check.js';
import { LIMITS } from '../limits.js';
import { trimSets } from './cpu-sets.js';
import { type Machine, type Places, checkCpuSets, checkCpus, resolvePlaces } from './places.js';
import { topology } from './topology.js';

/** In the order of `omp_proc_bind_t`. */
export const POLICIES = ['false', 'true', 'primary', 'close', 'spread'] as const;
export type Policy = (typeof POLICIES)[number];
export type Bind = boolean | Policy | 'master';

export function checkBind(where: string, name: string, value: unknown): Policy {
  const word = typeof value === 'string' ? value.trim().toLowerCase() : value;
  if (typeof word === 'boolean') return word ? 'true' : 'false';
  return word === 'master' ? 'primary' : checkChoice(where, name, word, POLICIES);
}

/** Where part `index` starts when `total` things go into `parts` parts, the larger parts first. */
function partStart(index: number, total: number, parts: number): number {
  return index * Math.floor(total / parts) + Math.min(index, total % parts);
}

/** The CPUs of each thread. */
export function seatThreads(
  threads: number,
  places: number[][],
  policy: Exclude<Policy, 'false'>,
): number[][] {
  const count = places.length;
  if (policy !== 'primary' && threads > count) {
    return places.flatMap((place, index) => {
      const length = partStart(index + 1, threads, count) - partStart(index, threads, count);
      return Array.from({ length }, () => [...place]);
    });
  }
  return Array.from({ length: threads }, (_, thread) => {
    const index =
      policy === 'primary' ? 0 : policy === 'spread' ? partStart(thread, count, threads) : thread;
    return [...(places[index] ?? [])];
  });
}

/** One thread for each core that the places touch, or for each place if they are finer. */
export function threadsFor(places: number[][], machine: Machine): number {
  const cpus = new Set(places.flat());
  const cores = trimSets(machine.cores, [...cpus]).length;
  return Math.min(Math.max(cores, Math.min(places.length, cpus.size)), LIMITS.threads);
}

export interface PlanOptions {
  /** By default, one for each core in `places`. */
  threads?: number;
  /** `'cores'` by default. */
  places?: Places;
  /** `true` by default, which places as `'close'` does. */
  bind?: Bind;
  /** This machine by default. */
  topology?: Pick<Machine, 'cores'> & Partial<Machine>;
}

function checkMachine(where: string, value: unknown): Machine {
  if (typeof value !== 'object' || value === null) {
    throw wrongType(where, 'topology', 'an object like the one from topology()', value);
  }
  const given = value as Partial<Record<keyof Machine, unknown>>;
  const cores = checkCpuSets(where, 'topology.cores', given.cores);
  const groups = (key: keyof Machine, fallback: number[][]): number[][] =>
    checkCpuSets(where, `topology.${key}`, given[key] ?? fallback);
  const sockets = groups('sockets', [cores.flat()]);
  return {
    cores,
    sockets,
    numaDomains: groups('numaDomains', sockets),
    llCaches: groups('llCaches', sockets),
    allowed: checkCpus(where, 'topology.allowed', given.allowed ?? cores.flat()),
  };
}

/**
 * The CPUs that each thread of such a team would get. It starts no thread and reads no variable.
 *
 * @example
 * planPlaces({ threads: 2, places: '{0:2}:4:2', bind: 'spread' }); // [[0, 1], [4, 5]]
 */
export function planPlaces(options?: PlanOptions): number[][] {
  const where = 'planPlaces';
  const given = checkOptions(where, options, ['threads', 'places', 'bind', 'topology']);
  const { places: text = 'cores', bind = true } = given;
  const machine = given.topology === undefined ? topology() : checkMachine(where, given.topology);
  const places = resolvePlaces(where, 'places', text, machine);
  const policy = checkBind(where, 'bind', bind);
  const { threads: asked = threadsFor(places, machine) } = given;
  const threads = checkInteger(where, 'threads', asked, 1, LIMITS.threads);
  return policy === 'false'
    ? seatThreads(threads, [machine.allowed], 'primary')
    : seatThreads(threads, places, policy);
}
