// A build in another process. A busy thread hears no events, so its end shows in the file system.
import type * as childProcess from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { LoopSource } from '../../support/recipes.js';
import type { Order } from '../builds.js';
import { recordFile } from './records.js';
import type { Sample } from './sample.js';

/** What the builder is to translate, or else to compile. Its verdict goes into the record `name`. */
export type Request = { name: string; where: string } & (
  { source: LoopSource; sample: Sample; isLenient: boolean } | { order: Order }
);

/** The name of the version that was built, or why there is none. */
export interface Verdict {
  version?: string;
  refusal?: string;
  /** Another try may go better, as after a compiler was killed. */
  isPassing?: boolean;
  /** The sample was not enough. */
  isIncomplete?: boolean;
}

/** A request's file starts with the id of its builder, which is blank until that has started. */
export const ID_WIDTH = 12;
const START_MS = 2000;
/** After this its id may be another process's. */
const LONGEST_MS = 600_000;

function isAlive(id: number): boolean {
  try {
    process.kill(id, 0);
    // A child stays a zombie until this thread's event loop has turned.
    const status = process.platform === 'linux' ? fs.readFileSync(`/proc/${id}/stat`, 'utf8') : '';
    return !/\) Z [^)]*$/.test(status);
  } catch {
    return false;
  }
}

export class Background {
  private readonly file: string;

  /** Processes that want the same version share one build. It outlives them, for the next run's sake. */
  constructor(request: Request) {
    this.file = `${recordFile(request.name)}.request`;
    if (fs.existsSync(this.file) && !this.isRunning()) fs.rmSync(this.file, { force: true });
    let descriptor: number;
    try {
      descriptor = fs.openSync(this.file, 'wx');
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EEXIST') return;
      throw error;
    }
    try {
      fs.writeFileSync(descriptor, ' '.repeat(ID_WIDTH) + JSON.stringify(request));
      fs.writeSync(descriptor, String(this.spawn()), 0);
    } catch (error) {
      fs.rmSync(this.file, { force: true });
      throw error;
    } finally {
      fs.closeSync(descriptor);
    }
  }

  isRunning(): boolean {
    let descriptor: number | undefined;
    try {
      descriptor = fs.openSync(this.file, 'r');
      const [head, age] = [
        Buffer.alloc(ID_WIDTH, ' '),
        Date.now() - fs.fstatSync(descriptor).mtimeMs,
      ];
      fs.readSync(descriptor, head);
      const id = Number(head.toString());
      return id > 0 ? age < LONGEST_MS && isAlive(id) : Math.abs(age) < START_MS;
    } catch {
      return false;
    } finally {
      if (descriptor !== undefined) fs.closeSync(descriptor);
    }
  }

  private spawn(): number {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- a warm start does without it
    const { spawn } = require('node:child_process') as typeof childProcess;
    const child = spawn(process.execPath, [path.join(__dirname, 'builder.js'), this.file], {
      detached: true,
      stdio: 'ignore',
      windowsHide: true,
      env: {
        ...process.env,
        NODE_OPTIONS: '',
        NODE_V8_COVERAGE: '',
        ELECTRON_RUN_AS_NODE: '1',
        NODE_OPENMP_CACHE_DIR: path.resolve(this.file, '../..'),
      },
    });
    child.on('error', () => undefined).unref();
    if (child.pid === undefined) throw new Error('no process can be started to compile it');
    return child.pid;
  }
}
