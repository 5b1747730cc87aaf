import { checkOptions, checkString, wrongValue } from '../support/check.js';
import { readQuota } from '../topology/cgroup.js';
import { sorted } from '../topology/cpu-sets.js';
import { onlineCpus, readLayout } from '../topology/linux.js';
import { SystemFiles } from '../topology/system-files.js';
import { type Topology, complete } from '../topology/topology.js';
import { binaries } from './loader.js';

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
