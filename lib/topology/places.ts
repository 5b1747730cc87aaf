// From what a user says about places to CPU sets on one machine.
import { checkInteger, wrongType } from '../support/check.js';
import { rangeError } from '../support/errors.js';
import { LIMITS } from '../support/limits.js';
import { formatCpuList, sorted, trimSets } from './cpu-sets.js';
import { type PlaceName, parsePlaces, placesError } from './places-parser.js';
import type { Topology } from './topology.js';

/** Text in the grammar of `OMP_PLACES`, or the CPU ids of each place. */
export type Places = string | readonly (readonly number[])[];

export type Machine = Pick<Topology, 'sockets' | 'numaDomains' | 'llCaches' | 'cores' | 'allowed'>;

/** Puts neighbours next to each other, since CPU ids may alternate between sockets. */
function inMachineOrder(sets: number[][], machine: Machine): number[][] {
  const levels = [machine.sockets, machine.numaDomains, machine.llCaches, machine.cores].map(
    (groups) => new Map(groups.flatMap((cpus, index) => cpus.map((cpu) => [cpu, index] as const))),
  );
  return [...sets].sort(([a = 0], [b = 0]) => {
    for (const level of levels) {
      const difference = (level.get(a) ?? 0) - (level.get(b) ?? 0);
      if (difference !== 0) return difference;
    }
    return a - b;
  });
}

export function namedPlaces(name: PlaceName, machine: Machine): number[][] {
  const sets = {
    threads: machine.allowed.map((cpu) => [cpu]),
    cores: machine.cores,
    ll_caches: machine.llCaches,
    numa_domains: machine.numaDomains,
    sockets: machine.sockets,
  }[name];
  return inMachineOrder(trimSets(sets, machine.allowed), machine);
}

export function checkCpuSets(where: string, name: string, value: unknown): number[][] {
  const expected = `an array of at most ${LIMITS.places} arrays of CPU ids`;
  if (!Array.isArray(value) || value.length > LIMITS.places)
    throw wrongType(where, name, expected, value);
  return Array.from(value, (set: unknown, i) => checkCpus(where, `${name}[${i}]`, set));
}

export function checkCpus(where: string, name: string, value: unknown): number[] {
  if (!Array.isArray(value) || value.length > LIMITS.places) {
    throw wrongType(where, name, `an array of at most ${LIMITS.places} CPU ids`, value);
  }
  return sorted(
    Array.from(value, (cpu: unknown, i) =>
      checkInteger(where, `${name}[${i}]`, cpu, 0, LIMITS.places - 1),
    ),
  );
}

/** The places, trimmed to the allowed CPUs. At least one is left, or this throws. */
export function resolvePlaces(
  where: string,
  name: string,
  places: unknown,
  machine: Machine,
): number[][] {
  const subject = `${where}: ${name}`;
  const parsed =
    typeof places === 'string' ? parsePlaces(subject, places) : checkCpuSets(where, name, places);
  const usable = Array.isArray(parsed)
    ? trimSets(parsed, machine.allowed)
    : namedPlaces(parsed.name, machine).slice(0, parsed.count);
  if (usable.length > 0) return usable;
  const problem = `no place has a usable CPU (allowed: ${formatCpuList(machine.allowed)})`;
  if (typeof places === 'string') throw placesError(subject, places, places.search(/\S/), problem);
  throw rangeError('ERR_OMP_INVALID_PLACES', `${subject}: ${problem}`);
}

export function formatPlaces(places: number[][]): string {
  return places.map((place) => `{${place.join(',')}}`).join(',');
}
