import { type ArrayType, UINT8, UINT8_CLAMPED, allocating } from '../support/arrays.js';
import { builtIn, started } from '../runtime/runtime.js';
import { requireLength } from './array-rules.js';
import { poolBytes, refuseOversize } from '../support/memory-budget.js';
import { ArrayArgument, checkArray } from './parameters.js';

/** From here on a range is sure to hold a whole huge page. */
const HUGE_PAGE_WORTH = 4 << 20;
/** Below this, malloc reuses memory by itself. */
const REUSE_WORTH = 128 << 10;

function reusedBuffer(bytes: number): ArrayBuffer | undefined {
  if (bytes < REUSE_WORTH) return undefined;
  // Only when it allocates a buffer itself does V8 look whether young ones are worth collecting.
  new ArrayBuffer(1);
  return started().addon.reuseBuffer(bytes, poolBytes());
}

/**
 * The caller's `out` once checked, or else an ordinary new array. That may hold old data, unless
 * the kernel says that it `leavesGaps`.
 */
export function output(
  where: string,
  out: unknown,
  type: ArrayType,
  length: number,
  leavesGaps = false,
): ArrayArgument {
  if (out !== undefined) {
    const checked = checkArray(where, 'out', out, [type], true);
    requireLength(where, checked, length, 'that of the result');
    return checked;
  }
  const bytes = length * type.bytes;
  refuseOversize(where, bytes);
  const reused = leavesGaps ? undefined : reusedBuffer(bytes);
  const array = allocating(where, type, length, () =>
    reused ? new type.create(reused) : new type.create(length),
  );
  // Faulting in small pages would cost more than the kernel itself.
  if (!reused && bytes >= HUGE_PAGE_WORTH) started().addon.adviseHugePages(array, true);
  return new ArrayArgument('out', array, type, length, true);
}

/** The form of a built-in kernel for arrays of `type`. */
export function entryFor(name: string, type: ArrayType): number {
  return builtIn(name, (type === UINT8_CLAMPED ? UINT8 : type).code);
}
