// Translates a loop for the types of one entry's values.
import type { LiveLoop } from '../compiler/pipeline.js';
import { OpenMPError, messageOf } from '../support/errors.js';
import type { Recipe } from '../support/recipes.js';
import { findCompiler } from '../toolchain/find-compiler.js';
import { translateSource, translatorHash } from '../user-kernels/program.js';
import { type Order, orderFor } from './builds.js';
import type { Captured } from './captured.js';

/** `onRefusal` hears what values have to be like to be refused in the same way. */
export function translateLoop(
  where: string,
  captured: Captured,
  isLenient: boolean,
  onRefusal?: (recipe: Recipe, refusal: Error) => void,
): Order {
  const { source } = captured;
  findCompiler(where, undefined);
  for (let isSpecialised = false; ; isSpecialised = true) {
    let recipe: Recipe | undefined;
    const loop: LiveLoop = {
      source,
      isLenient,
      isSpecialised,
      identityOf: (value) => captured.identityOf(value),
      textOf: (value) => captured.textOf(value),
      read: (input, owner) => captured.read(input, owner),
      variablesOf: (closure) => captured.variablesOf(closure),
      onRecipe: (found) => (recipe = found),
    };
    try {
      const file = { file: source.file, language: 'js', bytes: new Uint8Array() } as const;
      const { code, warnings, regions } = translateSource(where, file, { loop });
      return orderFor(where, source.key, code.join(''), {
        format: 1,
        translator: translatorHash(),
        recipe: recipe as Recipe,
        isLenient,
        warnings,
        regions,
      });
    } catch (error) {
      if (recipe === undefined || (error as OpenMPError).code !== 'ERR_OMP_COMPILE') throw error;
      // A flag or a key that is known may be what lets it compile.
      const { parameters } = recipe.signature;
      if (!isSpecialised && parameters.some(({ layout }) => /^(boolean|string)$/.test(layout.kind)))
        continue;
      const refusal = new OpenMPError(
        'ERR_OMP_COMPILE',
        messageOf(error).replace(`${where}: `, ''),
      );
      onRefusal?.(recipe, refusal);
      throw refusal;
    }
  }
}
