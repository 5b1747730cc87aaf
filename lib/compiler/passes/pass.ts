import type { Diagnostics } from '../diagnostics.js';
import type { Module, Node } from '../ir/nodes.js';
import type { Report } from '../report.js';

export interface Notes {
  diagnostics: Diagnostics;
  report: Report;
}

/** It changes the module in place. */
export type Pass = (module: Module, notes: Notes) => void;

export const eachFunction =
  (run: (root: Node, notes: Notes) => void): Pass =>
  (module, notes) => {
    for (const root of module.functions) run(root, notes);
  };
