// One run of the system compiler.
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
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

function cannotRun({ where, compiler }: BuildRequest, cause: unknown): OpenMPError {
  const message = `${where}: cannot run ${compiler.command[0]}: ${messageOf(cause)}`;
  return new OpenMPError('ERR_OMP_NO_COMPILER', message, { cause });
}

function failure(
  { where, file, compiler, settings }: BuildRequest,
  output: string,
  killedBy: string | null,
): OpenMPError {
  const outcome = killedBy === null ? 'failed' : `was killed by ${killedBy}`;
  const isOurs = settings.exactFloats && output.includes(`${file}:`) && settings.flags.length === 0;
  const blame = isOurs ? '. node-openmp made that C++, so this is its bug; please report it' : '';
  const program = path.basename(compiler.command[0]);
  return new OpenMPError(
    'ERR_OMP_COMPILE',
    `${where}: ${program} ${outcome} on ${file}${blame}\n${output.trimEnd()}`,
  );
}

function runSync(request: BuildRequest, args: string[]): void {
  const [program, ...leading] = request.compiler.command;
  const options = { windowsHide: true, encoding: 'utf8', maxBuffer: Infinity } as const;
  const { error, status, signal, stdout, stderr } = spawnSync(
    program,
    [...leading, ...args],
    options,
  );
  if (error) throw cannotRun(request, error);
  if (status !== 0) throw failure(request, (stdout + stderr).slice(0, LONGEST_MESSAGE), signal);
}

function run(request: BuildRequest, args: string[]): Promise<void> {
  const { where, compiler, signal } = request;
  const [program, ...leading] = compiler.command;
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw abortError(where, signal);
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
      throw cannotRun(request, cause);
    }
    const { pid } = child;
    child.on('error', (cause) => {
      reject(cannotRun(request, cause));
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
      else reject(failure(request, output, killedBy));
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

/** A folder with a copy of the code, so that the result matches even if the user's file changes. */
class Workshop {
  private readonly dialect: typeof GNU;
  private folder: string | undefined;
  private readonly forget = undoAtExit(() => {
    this.clear();
  });
  files: BuildFiles[] = [];
  output = '';

  constructor(private readonly request: BuildRequest) {
    this.dialect = request.compiler.isMicrosoft ? MICROSOFT : GNU;
  }

  /** The arguments that build it in one step. */
  get arguments(): string[] {
    return this.dialect.arguments(this.request.settings, {
      ...(this.files[0] as BuildFiles),
      output: this.output,
    });
  }

  open(code: Uint8Array[], parent: string): void {
    const { file } = this.request;
    const folder = (this.folder = fs.mkdtempSync(path.join(parent, 'node-openmp-build-')));
    this.output = path.join(folder, `kernels${LIBRARY_EXTENSION}`);
    this.files = code.map((text, i) => {
      const input = path.join(folder, `${i}-node-openmp-kernels.cc`);
      fs.writeFileSync(input, Buffer.concat([Buffer.from(`#line 1 ${cString(file)}\n`), text]));
      return {
        input,
        output: `${input}.o`,
        dependencies: `${input}.d`,
        sourceFolder: path.dirname(path.resolve(file)),
      };
    });
  }

  result(): Built {
    const { files, dialect } = this;
    const included = new Set(
      files.flatMap((one) => dialect.parseDependencies(fs.readFileSync(one.dependencies, 'utf8'))),
    );
    const libraries = this.request.settings.libraries.filter((name) => path.isAbsolute(name));
    const dependencies = [...included, ...libraries].map((name) => path.resolve(name));
    return {
      library: fs.readFileSync(this.output),
      dependencies: dependencies.filter((name) => files.every(({ input }) => input !== name)),
    };
  }

  clear(): void {
    this.forget();
    if (this.folder !== undefined) fs.rmSync(this.folder, { recursive: true, force: true });
  }
}

export async function build(
  request: BuildRequest,
  code: Uint8Array[],
  parent = os.tmpdir(),
): Promise<Built> {
  const workshop = new Workshop(request);
  try {
    workshop.open(code, parent);
    if (code.length > 1) await runEach(request, workshop.files, workshop.output);
    else await run(request, workshop.arguments);
    return workshop.result();
  } catch (error) {
    throw withCode(request.where, `build ${request.file}`, error);
  } finally {
    workshop.clear();
  }
}

/** Of one file, for a call that cannot wait its turn. */
export function buildSync(request: BuildRequest, code: Uint8Array[], parent: string): Built {
  const workshop = new Workshop(request);
  try {
    workshop.open(code, parent);
    runSync(request, workshop.arguments);
    return workshop.result();
  } finally {
    workshop.clear();
  }
}
