// The files that `build` is given, and their changes.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { OpenMPError, messageOf } from '../support/errors.js';

const KERNEL_FILE = /\.omp\.([cm]?[jt]s|cc|cpp|cxx)$/i;
const POLL_MS = 200;

function kernelFilesIn(folder: string): string[] {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.join(folder, entry.name);
    if (entry.isDirectory())
      return /^(node_modules$|\.)/.test(entry.name) ? [] : kernelFilesIn(file);
    return KERNEL_FILE.test(entry.name) ? file : [];
  });
}

/** A folder stands for the kernel files below it. */
export function filesIn(operands: string[]): string[] {
  return operands.flatMap((operand) => {
    if (!fs.existsSync(operand) || !fs.statSync(operand).isDirectory()) return operand;
    const files = kernelFilesIn(operand).sort();
    if (files.length > 0) return files;
    throw new OpenMPError(
      'ERR_OMP_FILE',
      `build: ${operand} has no file named like *.omp.ts, *.omp.js or *.omp.cc`,
    );
  });
}

function stampOf(file: string): number {
  try {
    return fs.statSync(file).ctimeMs;
  } catch {
    return 0;
  }
}

/** Polling also sees a file that an editor replaces, and works on shared folders. `step` adds to `inputs`. */
export async function watch(
  operands: string[],
  inputs: Set<string>,
  step: () => Promise<void>,
): Promise<never> {
  const watched = (): string[] => {
    let files: string[];
    try {
      files = filesIn(operands);
    } catch {
      files = operands;
    }
    return [...files, ...inputs];
  };
  for (;;) {
    const startedAt = Date.now();
    await step().catch((error: unknown) => {
      const message = messageOf(error);
      console.error(`node-openmp: ${message}`);
      // The fault may be in a file that no build has read to the end.
      for (const [, file = ''] of message.matchAll(/^(?:build: )?(\S.*?):\d+:\d+: /gm))
        inputs.add(file);
    });
    console.error('Waiting for changes.');
    const seen = (): string =>
      watched()
        .filter((file) => stampOf(file) > 0)
        .join();
    const before = seen();
    while (
      seen() === before &&
      watched().every((file) => stampOf(file) < startedAt || stampOf(file) > Date.now())
    )
      await setTimeout(POLL_MS);
    await setTimeout(POLL_MS);
  }
}
