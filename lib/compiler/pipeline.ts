// From TypeScript with directives to C++ with OpenMP. docs/compiler.md describes each step.
import { Diagnostics } from './diagnostics.js';
import { emitModule } from './emit/module.js';
import { type Module, forgetConstants } from './ir/nodes.js';
import { printModule } from './ir/print.js';
import { verify } from './ir/verify.js';
import { lowerModule } from './lower/module.js';
import { carryBits } from './passes/carry-bits.js';
import { checkNesting } from './passes/check-nesting.js';
import { checkPrivate } from './passes/check-private.js';
import { checkTeamwork } from './passes/check-teamwork.js';
import { checkVariables } from './passes/check-variables.js';
import { checkWaits } from './passes/check-waits.js';
import { hoistChecks } from './passes/checks/hoist-checks.js';
import { inline } from './passes/inline.js';
import { integers } from './passes/integers/integers.js';
import { keepKeys } from './passes/keep-keys.js';
import type { Notes, Pass } from './passes/pass.js';
import { placePolls } from './passes/place-polls.js';
import { promote } from './passes/promote.js';
import { prune } from './passes/prune.js';
import { removeBranches } from './passes/remove-branches.js';
import { scopeVariables } from './passes/scope-variables.js';
import { share } from './passes/sharing/share.js';
import { simplify } from './passes/simplify.js';
import { stackArrays } from './passes/stack-arrays.js';
import { tailCalls } from './passes/tail-calls.js';
import { vectorise } from './passes/vectorise.js';
import { type RegionReport, Report } from './report.js';

/** These also run on a file that has errors, so that one compile reports all of them. */
const CHECKING: Record<string, Pass>[] = [
  { checkNesting },
  { promote, simplify },
  { tailCalls, inline, simplify },
  { keepKeys, scopeVariables, promote, simplify },
  { checkPrivate, checkVariables, checkTeamwork, checkWaits },
  { share },
];

const TUNING: Record<string, Pass>[] = [
  { simplify, carryBits, stackArrays },
  { integers, prune },
  { hoistChecks, prune },
  { removeBranches, vectorise, placePolls, prune },
];

export interface Options {
  /** The most C++ files to make. They can be compiled side by side. */
  files?: number;
  /** Checks the IR after every pass. */
  verifies?: boolean;
  /** Hears the IR as it is after each. */
  onPass?: (pass: string, text: string) => void;
}

export interface Translation {
  code: string[];
  warnings: string[];
  regions: RegionReport[];
}

function run(notes: Notes, { verifies, onPass, files = 1 }: Options): string[] {
  const { diagnostics } = notes;
  const finish = (name: string, module: Module): void => {
    if (diagnostics.hasErrors) return;
    onPass?.(name, printModule(module));
    try {
      if (verifies) verify(module);
    } catch (cause) {
      throw new Error(`the IR is wrong after ${name}`, { cause });
    }
  };
  const module = lowerModule(diagnostics);
  finish('lower', module);
  for (const passes of [CHECKING, TUNING]) {
    for (const [name, pass] of passes.flatMap(Object.entries<Pass>)) {
      pass(module, notes);
      finish(name, module);
    }
    diagnostics.refuseIfWrong();
  }
  return emitModule(module, diagnostics, files);
}

export function translate(
  where: string,
  file: string,
  text: string,
  options: Options = {},
): Translation {
  const diagnostics = new Diagnostics(where, file, text);
  const report = new Report(diagnostics);
  let code: string[] | undefined;
  try {
    code = diagnostics.recovering(() => run({ diagnostics, report }, options));
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    diagnostics.report(0, `the file is too complex to translate (${error.message})`, 'split it up');
  } finally {
    forgetConstants();
  }
  diagnostics.refuseIfWrong();
  return { code: code as string[], warnings: [...diagnostics.warnings], regions: report.regions };
}
