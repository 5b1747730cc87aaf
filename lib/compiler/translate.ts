// From TypeScript with directives to C++ with OpenMP, in four stages.
import { analyse } from './analyse/analyse.js';
import { checkModule } from './check/module.js';
import { Diagnostics } from './diagnostics.js';
import { emitModule } from './emit/module.js';
import { parseSource } from './parse.js';

export function translate(
  where: string,
  file: string,
  text: string,
): { code: string; warnings: string[] } {
  const diagnostics = new Diagnostics(where, file, text);
  try {
    const module = checkModule(diagnostics, parseSource(diagnostics));
    const code = emitModule(module, analyse(module, diagnostics), diagnostics);
    return { code, warnings: [...diagnostics.warnings] };
  } catch (error) {
    if (error instanceof RangeError)
      throw diagnostics.error(
        0,
        `the file is too complex to translate (${error.message})`,
        'split it up',
      );
    throw error;
  }
}
