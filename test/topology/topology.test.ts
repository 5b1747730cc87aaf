import os from 'node:os';
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { inChild } from '../support/child';
import { scratchFolder } from '../support/files';

const CPU = 'sys/devices/system/cpu';
const NODE = 'sys/devices/system/node';
const read = (files) =>
  omp.topology({ root: scratchFolder({ [`${CPU}/online`]: '0-1\n', ...files }) });

test("this machine's agrees with Node's view, and loads no runtime", async () => {
  const [{ allowed, cores, sockets }, maps] = await inChild((omp) => [
    omp.topology(),
    require('fs').readFileSync('/proc/self/maps', 'utf8'),
  ]);
  expect(allowed.length).toBeGreaterThanOrEqual(os.availableParallelism());
  expect([cores.flat().length, sockets.flat().length]).toEqual([
    os.cpus().length,
    os.cpus().length,
  ]);
  expect(maps).not.toMatch(/libg?omp/);
});

test('missing files mean one socket of plain cores', () => {
  expect(read({})).toEqual({
    sockets: [[0, 1]],
    numaDomains: [[0, 1]],
    numaNodeIds: [0],
    llCaches: [[0, 1]],
    cores: [[0], [1]],
    allowed: [0, 1],
    quota: null,
  });
});

test('offline CPUs, sparse ids, ids past 1024 and memory-only nodes', () => {
  const found = read({
    [`${CPU}/online`]: '0,2,2000-2001',
    [`${CPU}/cpu0/topology/thread_siblings_list`]: '0-1',
    [`${CPU}/cpu0/topology/core_siblings_list`]: '0-2',
    [`${CPU}/cpu2000/topology/core_cpus`]: `00030000${',00000000'.repeat(62)}\n`,
    [`${CPU}/cpu0/cache/index0/level`]: '1',
    [`${CPU}/cpu0/cache/index0/shared_cpu_list`]: '0-2',
    [`${CPU}/cpu0/cache/index1/level`]: '3',
    [`${CPU}/cpu0/cache/index1/shared_cpu_list`]: '0',
    [`${NODE}/node0/cpulist`]: '0-2',
    [`${NODE}/node1/cpulist`]: '\n',
    [`${NODE}/node10/cpulist`]: '2000-2001',
    'proc/self/status': 'Name:\tnode\nCpus_allowed_list:\t2-4095\n',
  });
  expect(found).toMatchObject({
    sockets: [
      [0, 2],
      [2000, 2001],
    ],
    numaDomains: [
      [0, 2],
      [2000, 2001],
    ],
    numaNodeIds: [0, 10],
    llCaches: [[0], [2], [2000, 2001]],
    cores: [[0], [2], [2000, 2001]],
    allowed: [2, 2000, 2001],
  });
});

test.each([
  [
    'v2 without a limit',
    null,
    { 'proc/self/cgroup': '0::/', 'sys/fs/cgroup/cpu.max': 'max 100000' },
  ],
  [
    'v2 in a container',
    1.5,
    { 'proc/self/cgroup': '0::/\n', 'sys/fs/cgroup/cpu.max': '150000 100000\n' },
  ],
  [
    'v2 with a tighter parent',
    0.5,
    {
      'proc/self/cgroup': '0::/a/b/c',
      'sys/fs/cgroup/a/cpu.max': '25000 50000',
      'sys/fs/cgroup/a/b/c/cpu.max': '400000 100000',
    },
  ],
  [
    'v1, nested',
    2,
    {
      'proc/self/cgroup': '5:cpuset:/x\n4:cpu,cpuacct:/a/b\n0::/',
      'sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_quota_us': '200000',
      'sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_period_us': '100000',
      'sys/fs/cgroup/cpu,cpuacct/a/b/cpu.cfs_quota_us': '-1',
    },
  ],
  [
    "v1, mounted at the container's own group",
    3,
    {
      'proc/self/cgroup': '2:cpu:/docker/abc/inner',
      'proc/self/mountinfo':
        '30 25 0:26 /docker/abc /my\\040groups ro shared:9 - cgroup cgroup rw,cpu',
      'my groups/inner/cpu.cfs_quota_us': '30000',
      'my groups/inner/cpu.cfs_period_us': '10000',
    },
  ],
])('the quota under %s is %s', (_, quota, files) => {
  expect(read(files).quota).toBe(quota);
});

test.each([
  ['v2', { 'proc/self/cgroup': '0::/a/b\n', 'sys/fs/cgroup/a/cpuset.cpus.effective': '1\n' }],
  [
    'v1',
    {
      'proc/self/cgroup': '3:cpuset:/job\n',
      'sys/fs/cgroup/cpuset/cpuset.cpus': '0-1\n',
      'sys/fs/cgroup/cpuset/job/cpuset.cpus': '1\n',
    },
  ],
  [
    'the cpuset file system',
    {
      'proc/self/cpuset': '/job\n',
      'proc/mounts': 'none /dev/cpuset cpuset rw 0 0\n',
      'dev/cpuset/job/cpus': '1\n',
    },
  ],
])("a recorded machine's cpuset counts, in %s", (_, files) => {
  expect(read(files).allowed).toEqual([1]);
});

test('the CPUs of an offline NUMA node are in a domain', () => {
  expect(
    read({
      [`${CPU}/online`]: '0-2',
      [`${CPU}/cpu0/node0/cpulist`]: '',
      [`${NODE}/node1/cpulist`]: '1',
    }),
  ).toMatchObject({ numaDomains: [[0], [1], [2]], numaNodeIds: [0, 1, -1] });
});

test('a root that records no machine is refused', () => {
  expect(() => omp.topology({ root: scratchFolder() })).toThrow(
    /root must be a folder that holds sys/,
  );
});
