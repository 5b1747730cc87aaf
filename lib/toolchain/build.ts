// One run of the system compiler.
import { spawn } from 'node:child_process';
import { rmSync } from 'node:fs';
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { onAbort } from '../support/abort.js';
import { OpenMPError, abortError, messageOf } from '../support/errors.js';
import { cString } from '../support/text.js';
import { undoAtExit } from '../support/undo-at-exit.js';
import {
  type BuildFiles,
  type BuildSettings,
  GNU,
  LIBRARY_EXTENSION,
  MICROSOFT,
} from './dialects.js';
import { withCode } from './files.js';
import type { Compiler } from './find-compiler.js';

export interface BuildRequest {
  where: string;
  /** What messages call the source. Its folder is searched for includes. */
  file: string;
  compiler: Compiler;
  settings: BuildSettings;
  signal: AbortSignal | undefined;
}

export interface Built {
  library: Uint8Array;
  /** The other files that went into it. */
  dependencies: string[];
}

const LONGEST_MESSAGE = 20_000;
/** Each compiler takes a few hundred megabytes. */
const MOST_FILES = 4;

function run(
  { where, file, compiler, settings, signal }: BuildRequest,
  args: string[],
): Promise<void> {
  const [program, ...leading] = compiler.command;
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw abortError(where, signal);
    const cannotRun = (cause: unknown): OpenMPError =>
      new OpenMPError(
        'ERR_OMP_NO_COMPILER',
        `${where}: cannot run ${program}: ${messageOf(cause)}`,
        { cause },
      );
    // The driver does not pass a kill on to the compiler proper, so they get a group to be killed in.
    const grouped = signal !== undefined && process.platform !== 'win32';
    let child;
    try {
      child = spawn(program, [...leading, ...args], {
        stdio: ['ignore', 'pipe', 'pipe'],
        windowsHide: true,
        detached: grouped,
      });
    } catch (cause) {
      throw cannotRun(cause);
    }
    const { pid } = child;
    child.on('error', (cause) => {
      reject(cannotRun(cause));
    });
    if (pid === undefined) return;

    let output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream
        .setEncoding('utf8')
        .on('data', (text: string) => (output = (output + text).slice(0, LONGEST_MESSAGE)));
    }
    const kill = (): void => {
      try {
        process.kill(grouped ? -pid : pid);
      } catch {
        // It has just ended by itself.
      }
    };
    const stopListening = signal && onAbort(signal, kill);
    const forget = undoAtExit(kill);
    child.on('close', (status, killedBy) => {
      forget();
      stopListening?.();
      if (signal?.aborted) reject(abortError(where, signal));
      else if (status === 0) resolve();
      else {
        const outcome = killedBy === null ? 'failed' : `was killed by ${killedBy}`;
        const isOurs =
          settings.exactFloats && output.includes(`${file}:`) && settings.flags.length === 0;
        const blame = isOurs
          ? '. node-openmp made that C++, so this is its bug; please report it'
          : '';
        reject(
          new OpenMPError(
            'ERR_OMP_COMPILE',
            `${where}: ${path.basename(program)} ${outcome} on ${file}${blame}\n${output.trimEnd()}`,
          ),
        );
      }
    });
  });
}

/** The user's flags may name other inputs, or suit only the linker, so with those there is one step. */
export function mostFilesFor({ compiler, settings }: BuildRequest): number {
  return compiler.isMicrosoft || settings.flags.length > 0
    ? 1
    : Math.min(os.availableParallelism(), MOST_FILES);
}

/** Compiles the files side by side, and links them. */
async function runEach(request: BuildRequest, files: BuildFiles[], output: string): Promise<void> {
  const { settings } = request;
  const unlinked = { ...settings, flags: ['-c'], libraries: [], libraryPaths: [] };
  const outcomes = await Promise.allSettled(
    files.map((one) => run(request, GNU.arguments(unlinked, one))),
  );
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  const [first, ...rest] = files as [BuildFiles, ...BuildFiles[]];
  const objects = { ...settings, flags: rest.map((one) => one.output) };
  await run(
    request,
    GNU.arguments(objects, { ...first, input: first.output, output, dependencies: `${output}.d` }),
  );
}

/** Compiles a copy, so that the result matches `code` even if the user's file changes meanwhile. */
export async function build(
  request: BuildRequest,
  code: Uint8Array[],
  scratchParent = os.tmpdir(),
): Promise<Built> {
  const { where, file, compiler, settings } = request;
  const dialect = compiler.isMicrosoft ? MICROSOFT : GNU;
  let scratch: string | undefined;
  const forget = undoAtExit(() => {
    if (scratch !== undefined) rmSync(scratch, { recursive: true });
  });
  try {
    scratch = await fs.mkdtemp(path.join(scratchParent, 'node-openmp-build-'));
    const output = path.join(scratch, `kernels${LIBRARY_EXTENSION}`);
    const files: BuildFiles[] = [];
    for (const [i, text] of code.entries()) {
      const input = path.join(scratch, `${i}-node-openmp-kernels.cc`);
      await fs.writeFile(input, Buffer.concat([Buffer.from(`#line 1 ${cString(file)}\n`), text]));
      files.push({
        input,
        output: `${input}.o`,
        dependencies: `${input}.d`,
        sourceFolder: path.dirname(path.resolve(file)),
      });
    }
    if (files.length > 1) await runEach(request, files, output);
    else await run(request, dialect.arguments(settings, { ...(files[0] as BuildFiles), output }));
    const lists = await Promise.all(files.map((one) => fs.readFile(one.dependencies, 'utf8')));
    const included = new Set(lists.flatMap((list) => dialect.parseDependencies(list)));
    const dependencies = [
      ...included,
      ...settings.libraries.filter((name) => path.isAbsolute(name)),
    ].map((name) => path.resolve(name));
    return {
      library: await fs.readFile(output),
      dependencies: dependencies.filter((name) => files.every(({ input }) => input !== name)),
    };
  } catch (error) {
    throw withCode(where, `build ${file}`, error);
  } finally {
    forget();
    if (scratch !== undefined) await fs.rm(scratch, { recursive: true, force: true });
  }
}
