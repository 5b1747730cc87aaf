// From TypeScript with directives to C++ with OpenMP. docs/compiler.md describes each step.
import { Diagnostics } from './diagnostics.js';
import { emitModule } from './emit/module.js';
import { required } from './ir/collections.js';
import { type Module, forgetConstants } from './ir/nodes.js';
import { printModule } from './ir/print.js';
import { verify } from './ir/verify.js';
import type { LiveLoop } from './lower/live/entry.js';
import { lowerLiveLoop } from './lower/live/loop.js';
import { type Request, lowerModule } from './lower/module.js';
import { CHECKING, OPTIMISING } from './passes/order.js';
import type { Notes } from './passes/pass.js';
import { refuseTasks } from './passes/refuse-tasks.js';
import { type RegionReport, Report } from './report.js';

export type { LiveLoop };

export interface Options extends Request {
  /** What to translate, in place of the file's text. */
  loop?: LiveLoop;
  /** The most C++ files to make. They can be compiled side by side. */
  files?: number;
  /** Keeps to what MSVC has. */
  onlyOpenmp2?: boolean;
  /** Checks the IR after every pass. */
  verifies?: boolean;
  /** Hears the IR as it is after each. */
  onPass?: (pass: string, text: string) => void;
}

export interface Translation {
  code: string[];
  warnings: string[];
  /** Those that it read, besides the one that it was given. */
  imports: string[];
  /** The kernels that are left for their first call. */
  open: string[];
  regions: RegionReport[];
}

type Output = Pick<Translation, 'code' | 'open'>;

function run(notes: Notes, file: string, text: string, options: Options): Output {
  const { verifies, onPass, files = 1, onlyOpenmp2 = false } = options;
  const { diagnostics } = notes;
  const finish = (name: string, module: Module): void => {
    if (diagnostics.hasErrors) return;
    onPass?.(name, printModule(module));
    try {
      if (verifies && name !== 'lower') verify(module);
    } catch (cause) {
      throw new Error(`the IR is wrong after ${name}`, { cause });
    }
  };
  const module = options.loop
    ? lowerLiveLoop(diagnostics, options.loop)
    : lowerModule(diagnostics, file, text, options);
  finish('lower', module);
  for (const passes of [CHECKING, OPTIMISING]) {
    for (const [name, pass] of passes) {
      pass(module, notes);
      finish(name, module);
    }
    diagnostics.refuseIfWrong();
  }
  if (onlyOpenmp2) refuseTasks(module, notes);
  const code = emitModule(module, diagnostics, files, onlyOpenmp2);
  return { code, open: module.open.map(({ name }) => name) };
}

export function translate(
  where: string,
  file: string,
  text: string,
  options: Options = {},
): Translation {
  const diagnostics = new Diagnostics(where);
  const report = new Report(diagnostics);
  let made: Output | undefined;
  try {
    made = diagnostics.recovering(() => run({ diagnostics, report }, file, text, options));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    diagnostics.report(0, `the file is too complex to translate (${error.message})`, 'split it up');
  } finally {
    forgetConstants();
  }
  diagnostics.refuseIfWrong();
  const imports = diagnostics.files.slice(1).map((one) => one.file);
  return {
    ...required(made),
    imports,
    warnings: [...diagnostics.warnings],
    regions: report.regions,
  };
}
