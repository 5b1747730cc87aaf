// The passes in the order in which they run, and why that order is needed.
import { borrow } from './borrow.js';
import { cacheKeys } from './cache-keys.js';
import { checkNesting } from './check-nesting.js';
import { checkPrivate } from './check-private.js';
import { checkRaces } from './check-races.js';
import { checkVariables } from './check-variables.js';
import { checkWaits } from './check-waits.js';
import { hoistChecks } from './checks/hoist-checks.js';
import { removeDeadCode } from './dead-code.js';
import { hoistLoads } from './hoist-loads.js';
import { hoistTruncations } from './hoist-truncations.js';
import { convertIfs } from './if-conversion.js';
import { inline } from './inline.js';
import { integers } from './integers/integers.js';
import { liftLambdas } from './lambda-lifting.js';
import type { Pass } from './pass.js';
import { placePolls } from './place-polls.js';
import { promote } from './promote.js';
import { runTopLevel } from './run-top-level.js';
import { replaceScalars } from './scalar-replacement.js';
import { scopeVariables } from './scope-variables.js';
import { share } from './sharing/share.js';
import { simplify } from './simplify.js';
import { stackArrays } from './stack-arrays.js';
import { tailCalls } from './tail-calls.js';
import { vectorise } from './vectorise.js';

const listOf = (...groups: Record<string, Pass>[]): [string, Pass][] =>
  groups.flatMap(Object.entries<Pass>);

/** These also run on a file that has errors, so that one compile reports all of them. */
export const CHECKING = listOf(
  { liftLambdas, runTopLevel, checkNesting },
  { promote, simplify },
  { tailCalls, inline, simplify, replaceScalars },
  { cacheKeys, scopeVariables, promote, simplify },
  { checkPrivate, checkVariables, checkRaces, checkWaits },
  { share },
);

export const OPTIMISING = listOf(
  { hoistLoads, simplify, hoistTruncations, stackArrays },
  { integers, removeDeadCode },
  { hoistChecks, removeDeadCode },
  { convertIfs, vectorise, placePolls, removeDeadCode, borrow },
);

/** Each row's passes must run in that order, with any others between them. */
const CONSTRAINTS: [passes: Pass[], reason: string][] = [
  [[liftLambdas, promote], 'a cell that a closure captures must first show as escaping'],
  [[liftLambdas, runTopLevel], 'only values of the top level may still be free in a function'],
  [[checkNesting, simplify, inline], 'a misplaced directive is an error even in dead code'],
  [[promote, simplify, tailCalls], 'a tail call shows once its result goes straight to a return'],
  [[tailCalls, inline], 'a function that is no longer recursive can be inlined'],
  [[inline, simplify, replaceScalars], 'an object escapes into any call that is left'],
  [[replaceScalars, scopeVariables], 'a field that has become a variable needs a scope'],
  [[cacheKeys, scopeVariables], 'so does a cached key'],
  [[scopeVariables, promote, simplify, checkPrivate], 'a poison value that is left is a used one'],
  [[scopeVariables, promote, checkVariables], 'the cells that are left are the shared ones'],
  [[checkPrivate, share], 'it removes the poison values, which hide where a value comes from'],
  [[checkVariables, share], 'share rewrites the directives that the user wrote'],
  [[checkRaces, share], 'share rewrites the directives that the user wrote'],
  [[checkWaits, share], 'share rewrites the directives that the user wrote'],
  [[share, hoistLoads, simplify], 'share makes the loops that code is hoisted out of'],
  [[simplify, hoistTruncations, integers], 'integers gives the new parameters their 32 bits'],
  [[stackArrays, integers], 'integers copies loops, and each copy would take stack of its own'],
  [[integers, removeDeadCode, hoistChecks], 'bounds are worked out in machine integers'],
  [[hoistChecks, removeDeadCode, convertIfs], 'a check keeps a branch from being converted'],
  [[hoistChecks, vectorise], 'a loop that can fail cannot vectorise'],
  [[vectorise, placePolls], 'nor can one that polls'],
  [[placePolls, removeDeadCode, borrow], 'it relies on live ranges, which must change no more'],
];

/** Throws unless `passes` meet every constraint. */
export function checkOrder(passes: [name: string, pass: Pass][]): void {
  for (const [wanted, reason] of CONSTRAINTS) {
    const met = passes.reduce((count, [, pass]) => count + Number(pass === wanted[count]), 0);
    if (met < wanted.length) throw new Error(`the passes are out of order: ${reason}`);
  }
}

checkOrder([...CHECKING, ...OPTIMISING]);
