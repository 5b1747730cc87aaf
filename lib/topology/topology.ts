import { sorted, trimSets } from './cpu-sets.js';
import type { Layout } from './linux.js';

/** Each group is a list of CPU ids. The groups cover every online CPU, allowed or not. */
export interface Topology {
  sockets: number[][];
  /** Nodes that have memory but no CPU are left out. */
  numaDomains: number[][];
  /** The OS's id for each of `numaDomains`, as `alloc` and `pageNodes` use it. */
  numaNodeIds: number[];
  llCaches: number[][];
  cores: number[][];
  /** The CPUs that this process may use. */
  allowed: number[];
  /** The cgroup's CPU limit, such as 1.5, or null. */
  quota: number | null;
}

/** Adds what `groups` leaves out, grouped as in `fallback`. */
function covering(groups: number[][], fallback: number[][]): number[][] {
  const covered = new Set(groups.flat());
  const rest = trimSets(
    fallback,
    fallback.flat().filter((cpu) => !covered.has(cpu)),
  );
  return [...groups, ...rest].sort((a, b) => (a[0] ?? 0) - (b[0] ?? 0));
}

export function complete(
  layout: Layout,
  cpus: number[],
  allowed: number[],
  quota: number | null,
): Topology {
  const sockets = covering(layout.sockets, [cpus]);
  const hasNodes = layout.numaDomains.length > 0;
  return {
    sockets,
    numaDomains: hasNodes ? layout.numaDomains : [[...cpus]],
    numaNodeIds: hasNodes ? (layout.numaNodeIds ?? layout.numaDomains.map((_, id) => id)) : [0],
    llCaches: covering(layout.llCaches, sockets),
    cores: covering(
      layout.cores,
      cpus.map((cpu) => [cpu]),
    ),
    allowed: trimSets([sorted(allowed)], cpus)[0] ?? [...cpus],
    quota,
  };
}
