// Runs a program under the loader, and collects the records of its loops.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { EXPLAIN_VARIABLE, type LoopReport } from '../loops/reports.js';
import { PACKAGE_ROOT } from '../runtime/loader.js';
import { fileError } from '../toolchain/files.js';

/** With `isQuiet`, what it prints goes to stderr. `status` is null if a signal ended it. */
export function observe(
  [program = '', ...args]: string[],
  isQuiet: boolean,
): { loops: LoopReport[]; status: number | null } {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'node-openmp-explain-'));
  const loader = pathToFileURL(path.join(PACKAGE_ROOT, 'dist/register.js')).href;
  try {
    const { error, status } = spawnSync(program, args, {
      stdio: ['inherit', isQuiet ? 2 : 'inherit', 'inherit'],
      env: {
        ...process.env,
        [EXPLAIN_VARIABLE]: folder,
        NODE_OPTIONS: `--import=${loader} ${process.env.NODE_OPTIONS ?? ''}`,
      },
    });
    if (error) throw fileError('explain', `run ${program}`, error);
    const loops = fs
      .readdirSync(folder)
      .flatMap(
        (name) => JSON.parse(fs.readFileSync(path.join(folder, name), 'utf8')) as LoopReport[],
      );
    return { loops: loops.sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line), status };
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
