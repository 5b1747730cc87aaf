// Boots an emulated server: two sockets, each one NUMA node of two cores with two threads.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { ROOT, output } from '../support/child';
import { scratchFolder } from '../support/files';

const tool = (program, args, options) =>
  execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe', ...options });

/** Debian's cloud kernel, which has NUMA and CPU quotas. It is unpacked, not installed. */
function kernelImage() {
  const folder = path.join(ROOT, 'node_modules/.cache/guest-kernel');
  if (!fs.existsSync(path.join(folder, 'vmlinuz'))) {
    const cwd = scratchFolder();
    const [name] = /linux-image-\d\S+/.exec(
      tool('apt-cache', ['depends', 'linux-image-cloud-amd64']),
    );
    tool('apt-get', ['download', name], { cwd });
    tool('sh', ['-c', 'dpkg-deb --fsys-tarfile *.deb | tar -x ./boot'], { cwd });
    const image = fs.readdirSync(`${cwd}/boot`).find((file) => file.startsWith('vmlinuz'));
    fs.cpSync(`${cwd}/boot/${image}`, path.join(folder, 'vmlinuz'));
  }
  return path.join(folder, 'vmlinuz');
}

const INIT = `#!/bin/busybox sh
/bin/busybox --install -s /bin
mkdir -p /proc /sys /dev /tmp
mount -t proc proc /proc; mount -t sysfs sys /sys; mount -t devtmpfs dev /dev
mount -t cgroup2 none /sys/fs/cgroup
echo +cpu +cpuset > /sys/fs/cgroup/cgroup.subtree_control
echo 0 > /proc/sys/kernel/numa_balancing
export PATH=/bin LD_LIBRARY_PATH=/lib
sh /script > /dev/ttyS1
poweroff -f
`;

/** Runs a shell script in the guest, with `copies` (guest path to host path) in place. */
export async function boot(script, copies) {
  const root = scratchFolder({ script });
  fs.writeFileSync(`${root}/init`, INIT, { mode: 0o755 });
  const all = { 'bin/busybox': '/bin/busybox', 'bin/node': process.execPath, ...copies };
  for (const [to, from] of Object.entries(all))
    fs.cpSync(from, path.join(root, to), { recursive: true, dereference: true });
  const linked = tool(
    'sh',
    ['-c', 'find . -type f -perm -u+x -exec ldd {} + 2>/dev/null || true'],
    { cwd: root },
  );
  for (const [, library] of linked.matchAll(/\s(\/\S+) \(0x/g)) {
    const to = library.startsWith('/lib64/') ? library : `lib/${path.basename(library)}`;
    fs.cpSync(fs.realpathSync(library), path.join(root, to));
  }

  const cwd = scratchFolder();
  tool('sh', ['-c', `find . | cpio --quiet -o -H newc > "${cwd}/initramfs"`], { cwd: root });
  const nodes = [0, 1].map(
    (id) =>
      `-object memory-backend-ram,id=m${id},size=1G -numa node,nodeid=${id},cpus=${4 * id}-${4 * id + 3},memdev=m${id}`,
  );
  const machine = `-accel tcg -cpu max,vendor=GenuineIntel -nic none -smp 8,sockets=2,cores=2,threads=2 -m 2G ${nodes.join(' ')}`;
  const console = await output(
    [
      ...[
        'qemu-system-x86_64',
        ...machine.split(' '),
        '-display',
        'none',
        '-no-reboot',
        '-serial',
        'stdio',
        '-serial',
        'file:results',
      ],
      ...[
        '-kernel',
        kernelImage(),
        '-initrd',
        'initramfs',
        '-append',
        'console=ttyS0 quiet panic=-1 mitigations=off',
      ],
    ],
    { cwd, timeout: 600_000 },
  );
  return { console, results: fs.readFileSync(`${cwd}/results`, 'utf8') };
}
