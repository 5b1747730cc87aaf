import type { Diagnostics } from '../diagnostics.js';
import { type Module, type Node, type Variable, isConstruct, walk } from '../tree.js';
import { checkDependences } from './dependences.js';
import { Effects } from './effects.js';
import { type Interval, findIntegerVariables } from './integers.js';
import { isLoopConstruct } from './loops.js';
import { findLossyUpdate } from './lossy-reductions.js';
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

function findSerialRegions(
  { routines }: Module,
  integers: Map<Variable, Interval>,
  diagnostics: Diagnostics,
): Set<Node> {
  const regions = new Set<Node>();
  for (const { body } of routines) {
    walk(body, (node, path) => {
      if (node.kind !== 'construct' || node.clauses.reductions.length === 0) return;
      const region = [...path, node].findLast((outer) => isConstruct(outer, 'parallel'));
      const update = findLossyUpdate(node, routines, integers);
      if (region === undefined || update === undefined) return;
      regions.add(region);
      diagnostics.warn(
        update.at,
        'this update of an integer array may be truncated or clamped, so its region runs on one thread',
        'reduce into a Float64Array, or make the value an integer with | 0',
      );
    });
  }
  return regions;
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
