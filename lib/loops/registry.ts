// The loops in place of this thread. Rewritten code finds them through a global, so that it needs no import.
import fs from 'node:fs';
import path from 'node:path';
import type { Finding } from '../compiler/report.js';
import { withOriginals } from '../support/originals.js';
import { LOOPS_GLOBAL, type LoopSource } from '../support/recipes.js';
import type * as heavy from './engine.js';
import type * as loop from './loop.js';
import { EXPLAIN_VARIABLE, modeOfLoops } from './mode.js';

export interface LoopReport {
  file: string;
  /** That of the directive. */
  line: number;
  /** How it runs at present. `'serial'` is native code on one thread. */
  state: 'parallel' | 'serial' | 'javascript';
  /** Why it is not `'parallel'`. */
  reason: string | undefined;
  entries: number;
  /** Those that native code finished, and its time, with copying. */
  nativeEntries: number;
  nativeMs: number;
  /** The time in JS. Most brief entries are not timed. */
  jsMs: number;
  /** The verdicts on what it writes, once it is compiled. */
  findings: Finding[];
}

interface Registry {
  byKey: Record<string, loop.Loop>;
  define(source: LoopSource): loop.Loop | undefined;
}

const registry = (): Registry | undefined =>
  Reflect.get(globalThis, LOOPS_GLOBAL) as Registry | undefined;

/**
 * One record for each loop in place that has run on this thread.
 *
 * @example
 * console.table(loops(), ['line', 'state', 'reason']);
 */
export function loops(): LoopReport[] {
  return withOriginals(() =>
    Object.values(registry()?.byKey ?? {}).map(({ report }) => structuredClone(report)),
  );
}

/** A file in the folder of `explain`, which asks for traces. */
export const TRACE_REQUEST = 'trace';

export interface LoopRecord {
  report: LoopReport;
  /** An SVG of its last native entry. */
  timeline?: string;
}

function leaveRecords(folder: string, all: loop.Loop[]): void {
  const records = all.map(({ report, trace }): LoopRecord => ({
    report,
    timeline: trace?.toSVG({ title: `${path.basename(report.file)}:${report.line}` }),
  }));
  fs.writeFileSync(
    path.join(folder, `${process.hrtime.bigint()}-${process.pid}.json`),
    JSON.stringify(records),
  );
}

let loadEngine: (() => typeof heavy) | undefined;
let loaded: typeof heavy | undefined;

/** It shares the teams of the package's main file, and so is part of that. */
export function engine(): typeof heavy {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it calls `receiveLoops`
  if (!loadEngine) require('../index.js');
  return (loaded ??= (loadEngine as () => typeof heavy)());
}

/** If the package is loaded twice, the first copy runs them all. */
export function receiveLoops(load?: () => typeof heavy): void {
  loadEngine ??= load;
  if (registry()) return;
  const byKey: Registry['byKey'] = {};
  let isOff = false;
  function define(source: LoopSource): loop.Loop | undefined {
    if ((isOff ||= modeOfLoops() === 'off')) return undefined;
    const folder = process.env[EXPLAIN_VARIABLE];
    if (folder && Object.keys(byKey).length === 0)
      process.once('exit', () => {
        withOriginals(() => {
          leaveRecords(folder, Object.values(byKey));
        });
      });
    const isTraced = !!folder && fs.existsSync(path.join(folder, TRACE_REQUEST));
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- it keeps `import` quick
    const { Loop } = require('./loop.js') as typeof loop;
    return (byKey[source.key] ??= new Loop(source, modeOfLoops(), Boolean(folder), isTraced));
  }
  const value: Registry = {
    byKey,
    define: (source) => (isOff ? undefined : withOriginals(() => define(source))),
  };
  Object.defineProperty(globalThis, LOOPS_GLOBAL, { value, configurable: true });
}
