// The CPU quota of the process's cgroup, which no OpenMP runtime reads.
import path from 'node:path';
import type { SystemFiles } from './system-files.js';

interface Mount {
  /** The cgroup that the mount point shows. */
  root: string;
  point: string;
}

function unescapeMountField(field = ''): string {
  return field.replace(/\\([0-7]{3})/g, (_, octal: string) =>
    String.fromCharCode(parseInt(octal, 8)),
  );
}

function findMounts(files: SystemFiles, unified: boolean): Mount[] {
  const mounts = (files.read('proc/self/mountinfo') ?? '').split('\n').flatMap((line) => {
    const [left = '', right = ''] = line.split(' - ');
    const [type, , options = ''] = right.split(' ');
    const fits = unified
      ? type === 'cgroup2'
      : type === 'cgroup' && options.split(',').includes('cpu');
    const fields = left.split(' ');
    return fits
      ? [{ root: unescapeMountField(fields[3]), point: unescapeMountField(fields[4]) }]
      : [];
  });
  if (mounts.length > 0) return mounts;
  const usual = unified ? [''] : ['/cpu', '/cpu,cpuacct'];
  return usual.map((name) => ({ root: '/', point: `/sys/fs/cgroup${name}` }));
}

function quotaIn(files: SystemFiles, directory: string, unified: boolean): number {
  const [quota, period = '100000'] = unified
    ? (files.read(`${directory}/cpu.max`) ?? '').split(/\s+/)
    : [files.read(`${directory}/cpu.cfs_quota_us`), files.read(`${directory}/cpu.cfs_period_us`)];
  const cpus = Number(quota) / Number(period);
  return cpus > 0 ? cpus : Infinity;
}

/** In CPUs: the tightest limit from the process's cgroup up. Null when there is none. */
export function readQuota(files: SystemFiles): number | null {
  let tightest = Infinity;
  for (const line of (files.read('proc/self/cgroup') ?? '0::/\n1:cpu:/').split('\n')) {
    const [, controllers, cgroup] = /^\d+:([^:]*):(\/.*)$/.exec(line.trim()) ?? [];
    if (controllers === undefined || cgroup === undefined) continue;
    const unified = controllers === '';
    if (!unified && !controllers.split(',').includes('cpu')) continue;
    for (const { root, point } of findMounts(files, unified)) {
      const relative = path.posix.relative(root, cgroup);
      const steps = relative.startsWith('..') ? [] : relative.split('/');
      for (let depth = 0; depth <= steps.length; depth++) {
        const directory = path.posix.join(point, ...steps.slice(0, depth));
        tightest = Math.min(tightest, quotaIn(files, directory, unified));
      }
    }
  }
  return tightest === Infinity ? null : tightest;
}
