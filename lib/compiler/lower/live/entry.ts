// What the compiler is told of a loop in place.
import type { Input, LoopSource, Recipe } from '../../../support/recipes.js';

/** A loop as it is being entered. */
export interface LiveLoop {
  source: LoopSource;
  /** Whether an index out of range has JS's meaning. Otherwise it fails, which costs less. */
  isLenient: boolean;
  /** Whether the booleans and strings that it is given are taken as constants. */
  isSpecialised: boolean;
  /** `owner` is the function that it is `of`. */
  read(input: Input, owner?: unknown): unknown;
  variablesOf(closure: object): Pick<Map<string, unknown>, 'has' | 'get'>;
  textOf(callable: object): string;
  /** Undefined for what is neither a function with a source nor a built-in that has a name. */
  identityOf(value: unknown): { identity: string; isBuiltIn: boolean } | undefined;
  /** Hears what the code needs, also if it has errors. */
  onRecipe(recipe: Recipe): void;
}
