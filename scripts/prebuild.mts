// npm run prebuild: builds the binaries for this platform into prebuilds/.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { promisify } from 'node:util';

const require = createRequire(import.meta.url);
const prebuildify = promisify(
  require('prebuildify') as (options: object, done: (error?: Error) => void) => void,
);
const isLinux = process.platform === 'linux';
/** The oldest glibc that docs/platforms.md promises. */
const GLIBC_FLOOR = 34;

function checkLinks(file: string): void {
  const needs = execFileSync('objdump', ['-p', file], { encoding: 'utf8' });
  const newest = Math.max(
    ...Array.from(needs.matchAll(/GLIBC_2\.(\d+)/g), ([, minor]) => Number(minor)),
  );
  if (newest > GLIBC_FLOOR)
    throw new Error(`${file} needs glibc 2.${newest}, past the floor of 2.${GLIBC_FLOOR}`);
  if (needs.includes('libstdc++')) throw new Error(`${file} needs a shared libstdc++`);
}

const folder = path.join('prebuilds', `${process.platform}-${process.arch}`);
fs.rmSync(folder, { recursive: true, force: true });
const nodeGyp = [
  // Unlike `cmake-js configure`, this keeps the generator that the folder already has.
  'cmake -B build -DCMAKE_BUILD_TYPE=Release -DNODE_OPENMP_PORTABLE=ON --log-level=WARNING',
  'cmake-js build --log-level warn --parallel 4',
  // It swallows the arguments for node-gyp that prebuildify adds.
  'node -e 0 --',
].join(' && ');
await prebuildify({
  napi: true,
  strip: process.platform !== 'win32',
  tagLibc: isLinux,
  nodeGyp,
  shell: true,
});

const [addon] = fs.readdirSync(folder);
const stem = path.join(folder, path.basename(addon, '.node'));
fs.copyFileSync('build/Release/node_openmp.preloader', `${stem}.preloader`);
if (fs.existsSync('build/Release/node_openmp.runtime')) {
  fs.cpSync('build/Release/node_openmp.runtime', `${stem}.runtime`, { recursive: true });
  fs.cpSync(path.join('licenses', isLinux ? 'libgomp' : 'libomp'), `${stem}.runtime`, {
    recursive: true,
  });
}
if (isLinux) {
  execFileSync('strip', [`${stem}.preloader`]);
  for (const file of [`${stem}.node`, `${stem}.preloader`, `${stem}.runtime/libgomp.so.1`])
    checkLinks(file);
}
console.log(fs.readdirSync(folder, { recursive: true }).join('\n'));
