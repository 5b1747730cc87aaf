// A step that is taken on request, or else when the event loop has had time, or at exit.
import { clearTimeout, setTimeout } from 'node:timers';
import { withOriginals } from '../../support/originals.js';
import { undoAtExit } from '../../support/undo-at-exit.js';

const DELAY_MS = 1000;

export class Deferred {
  private readonly timer: NodeJS.Timeout;
  private readonly cancel: () => void;

  constructor(private readonly step: () => void) {
    const startQuietly = (): void => {
      try {
        withOriginals(() => {
          this.start();
        });
      } catch {
        // Its owner has noted the failure, for the loop's next entry.
      }
    };
    this.timer = setTimeout(startQuietly, DELAY_MS).unref();
    this.cancel = undoAtExit(startQuietly);
  }

  start(): void {
    clearTimeout(this.timer);
    this.cancel();
    this.step();
  }
}
