// The function of the IR that is being written.
import { Builder } from '../ir/builder.js';
import type { Node } from '../ir/nodes.js';

/** What has been inferred of a JS function, by which specialisation.ts lowers its calls. */
export interface Habits {
  isRecursive?: boolean;
  /** It gives more than a number or a typed array, or shares out work in its caller's team. */
  isNotPlain?: boolean;
  /** It is large and has several callers, so they share functions. */
  isShared?: boolean;
  /** So many that they also share families. */
  isUnified?: boolean;
  /** It cannot do without what is known at the call. */
  isExpanded?: boolean;
}

/** One function of the IR. */
export class Unit {
  readonly builder = new Builder(0);
  /** How many loops, and how many parallel regions, are round the present place. */
  loops = 0;
  teams = 0;
  depth = 0;
  /** It has a directive that belongs to its caller's team. */
  isOrphaned = false;
  /** It is a helper's, and not a kernel's or the top level's. */
  isOutline = false;
  /** Those of its JS function, if that could be expanded instead. */
  habits: Habits | undefined;

  constructor(
    readonly node: Node,
    /** It runs while the file is compiled. */
    readonly isTop = false,
    readonly isRecursive = false,
  ) {}
}
