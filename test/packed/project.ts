// TEST_PROJECT is a folder that has the tarball installed, and TEST_NODES a list of Nodes like PATH.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from '../support/child';
import { userProject, writeFiles } from '../support/files';

const project = process.env.TEST_PROJECT ?? userProject();

/** Each Node's version and path. */
export const nodes = (process.env.TEST_NODES ?? process.execPath)
  .split(':')
  .map((node) => [
    execFileSync(node, ['-p', 'process.versions.node'], { encoding: 'utf8' }).trim(),
    node,
  ]);

export const tool = (file) => path.join(ROOT, 'node_modules', file);
export const REGISTER = ['--import', 'node-openmp/register'];

export function folderWith(files) {
  const folder = writeFiles(fs.mkdtempSync(path.join(project, 'case-')), files);
  fs.mkdirSync(path.join(folder, 'node_modules'), { recursive: true });
  for (const name of ['tsx', 'vitest', 'esbuild', 'webpack'])
    fs.symlinkSync(tool(name), path.join(folder, 'node_modules', name));
  return folder;
}
