// The function of the IR that is being written.
import { Builder } from '../ir/builder.js';
import type { Node } from '../ir/nodes.js';

/** One function of the IR. */
export class Unit {
  readonly builder = new Builder(0);
  /** How many loops, and how many parallel regions, are round the present place. */
  loops = 0;
  teams = 0;
  depth = 0;
  /** It has a directive that belongs to its caller's team. */
  isOrphaned = false;

  constructor(
    readonly node: Node,
    /** It runs while the file is compiled. */
    readonly isTop = false,
    readonly isRecursive = false,
  ) {}
}
