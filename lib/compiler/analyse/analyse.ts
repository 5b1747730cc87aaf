import type { Diagnostics } from '../diagnostics.js';
import { type Module, type Node, type Variable, walk } from '../tree.js';
import { checkDependences } from './dependences.js';
import { Effects } from './effects.js';
import { type Interval, findIntegerVariables } from './integers.js';
import { isLoopConstruct } from './loops.js';
import { findSerialRegions } from './lossy-reductions.js';
import { NestingRules } from './nesting.js';
import { checkReductions } from './reductions.js';
import { SharingRules } from './sharing.js';

export interface Analysis {
  effects: Effects;
  integers: Map<Variable, Interval>;
  contended: Set<Variable>;
  taskResults: Set<Variable>;
  /** Regions that give the serial result only on one thread. */
  serialRegions: Set<Node>;
}

export function analyse(module: Module, diagnostics: Diagnostics): Analysis {
  const effects = new Effects(module);
  new NestingRules(module, effects, diagnostics).check();
  const sharing = new SharingRules(effects, diagnostics);
  for (const routine of module.routines) {
    const table = [...effects.writtenIn(routine.body)].find((array) => array.table);
    if (table)
      throw diagnostics.error(
        routine.at,
        `"${routine.name}" writes to "${table.name}", which is a constant of the module`,
        'pass the array as an argument',
      );
    sharing.check(routine);
    walk(routine.body, (node, path) => {
      if (node.kind !== 'construct') return;
      checkReductions(node, diagnostics);
      if (isLoopConstruct(node)) checkDependences(node, path, effects, diagnostics);
    });
  }
  const integers = findIntegerVariables(module);
  return {
    effects,
    integers,
    serialRegions: findSerialRegions(module, integers, diagnostics),
    contended: sharing.contended,
    taskResults: sharing.taskResults,
  };
}
