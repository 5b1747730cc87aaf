import { checkOptions, checkString, wrongValue } from '../check.js';
import { binaries } from '../loader.js';
import { readQuota } from './cgroup.js';
import { sorted, trimSets } from './cpu-sets.js';
import { type Layout, onlineCpus, readLayout } from './linux.js';
import { SystemFiles } from './system-files.js';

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

function complete(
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

function thisMachine(): Topology {
  const { allowed, ...layout } = binaries().preloader.processors();
  if (process.platform !== 'linux') {
    return complete(layout, sorted([...layout.cores.flat(), ...allowed]), allowed, null);
  }
  const files = new SystemFiles('/');
  // Some containers show a made-up list of online CPUs, or none. The mask is always true.
  const cpus = sorted([...onlineCpus(files), ...allowed]);
  return complete(readLayout(files, cpus), cpus, allowed, readQuota(files));
}

/**
 * Describes this machine, or with `root` a Linux one whose /sys and /proc were copied there.
 * It does not load the OpenMP runtime.
 */
export function topology(options?: { root?: string }): Topology {
  const { root } = checkOptions('topology', options, ['root']);
  if (root === undefined) return thisMachine();
  const files = new SystemFiles(checkString('topology', 'root', root));
  const cpus = onlineCpus(files);
  if (cpus.length === 0) {
    throw wrongValue('topology', 'root', 'a folder that holds sys/devices/system/cpu', root);
  }
  return complete(readLayout(files, cpus), cpus, files.allowed('Cpus') ?? cpus, readQuota(files));
}
