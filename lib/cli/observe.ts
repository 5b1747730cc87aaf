// Runs a program under the loader, and collects the records of its loops.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { EXPLAIN_VARIABLE } from '../loops/mode.js';
import { type LoopRecord, TRACE_REQUEST } from '../loops/registry.js';
import { PACKAGE_ROOT } from '../runtime/loader.js';
import { fileError } from '../toolchain/files.js';

/** With `isQuiet`, what it prints goes to stderr. `status` is null if a signal ended it. */
export function observe(
  [program = '', ...args]: string[],
  isQuiet: boolean,
  isTraced: boolean,
): { records: LoopRecord[]; status: number | null } {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'node-openmp-explain-'));
  const loader = pathToFileURL(path.join(PACKAGE_ROOT, 'dist/register.js')).href;
  try {
    if (isTraced) fs.writeFileSync(path.join(folder, TRACE_REQUEST), '');
    const { error, status } = spawnSync(program, args, {
      stdio: ['inherit', isQuiet ? 2 : 'inherit', 'inherit'],
      env: {
        ...process.env,
        [EXPLAIN_VARIABLE]: folder,
        NODE_OPTIONS: `--import=${loader} ${process.env.NODE_OPTIONS ?? ''}`,
      },
    });
    if (error) throw fileError('explain', `run ${program}`, error);
    const records = fs
      .readdirSync(folder)
      .filter((name) => name !== TRACE_REQUEST)
      .flatMap(
        (name) => JSON.parse(fs.readFileSync(path.join(folder, name), 'utf8')) as LoopRecord[],
      )
      .sort(({ report: a }, { report: b }) => a.file.localeCompare(b.file) || a.line - b.line);
    return { records, status };
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
