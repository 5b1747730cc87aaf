// A build in another process. A busy thread hears no events, so its end shows in the file system.
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers';
import { PACKAGE_ROOT } from '../runtime/loader.js';
import type { Order } from './builds.js';

/** After this its process is taken for dead. */
const LONGEST_MS = 60_000;
const POLL_MS = 20;

export class Background {
  private readonly file: string;

  /** Processes that want the same version share one build. It outlives them, for the next run's sake. */
  constructor(readonly order: Order) {
    this.file = `${order.stem}.order`;
    if (!this.isRunning()) fs.rmSync(this.file, { force: true });
    try {
      fs.writeFileSync(this.file, JSON.stringify(order), { flag: 'wx' });
    } catch (error) {
      if (this.isRunning()) return;
      throw error;
    }
    spawn(process.execPath, [path.join(PACKAGE_ROOT, 'dist/builder.js'), this.file], {
      detached: true,
      stdio: 'ignore',
      windowsHide: true,
      env: { ...process.env, NODE_OPTIONS: '', NODE_V8_COVERAGE: '', ELECTRON_RUN_AS_NODE: '1' },
    })
      .on('error', () => {
        fs.rmSync(this.file, { force: true });
      })
      .unref();
  }

  isRunning(): boolean {
    const stats = fs.statSync(this.file, { throwIfNoEntry: false });
    return stats !== undefined && Date.now() - stats.mtimeMs < LONGEST_MS;
  }

  async end(): Promise<void> {
    while (this.isRunning()) await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}
