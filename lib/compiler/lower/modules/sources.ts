// The files of a program, each read and parsed once.
import type * as js from '@babel/types';
import { messageOf } from '../../../support/errors.js';
import { LIMITS } from '../../../support/limits.js';
import type { Diagnostics, Errors } from '../../diagnostics.js';
import { type Pragmas, checkPragmas, findPragmas } from '../comments.js';
import { parseSource } from '../parse.js';
import { startOf } from '../syntax.js';

/** Finds and reads what `specifier` means in the file `from`. It throws an Error that says why not. */
export type Reader = (specifier: string, from: string) => { file: string; text: string };

export interface Source {
  file: string;
  /** Left out if it could not be parsed. */
  program?: js.Program;
  comments: js.Comment[];
  errors: Errors;
}

export class Sources {
  readonly pragmas: Pragmas = new Map();
  private readonly byFile = new Map<string, Source>();
  private readonly byImport = new Map<js.Node, Source>();

  constructor(
    readonly diagnostics: Diagnostics,
    private readonly read?: Reader,
  ) {}

  get all(): Source[] {
    return [...this.byFile.values()];
  }

  /** With `isPart`, it is cut out of a program that runs, and may lack what was round it. */
  add(file: string, text: string, isPart = false): Source {
    const { diagnostics } = this;
    const start = diagnostics.addFile(file, text);
    const source: Source = { file, comments: [], errors: new Map() };
    this.byFile.set(file, source);
    source.errors = diagnostics.holdingBack(() => {
      const parsed = diagnostics.recovering(() =>
        parseSource(diagnostics, text, start, file, isPart),
      );
      if (parsed === undefined) return;
      Object.assign(source, { program: parsed.program, comments: parsed.comments ?? [] });
      const pragmas = findPragmas(diagnostics, source.comments);
      if (!isPart) checkPragmas(diagnostics, pragmas, parsed.program);
      for (const [at, group] of pragmas) this.pragmas.set(at, group);
    });
    return source;
  }

  /** One that cannot be read has no program, and an error that says why. */
  imported(specifier: js.StringLiteral, from: Source): Source {
    const source = this.byImport.get(specifier) ?? this.find(specifier, from);
    this.byImport.set(specifier, source);
    return source;
  }

  private find(specifier: js.StringLiteral, from: Source): Source {
    const { diagnostics, byFile } = this;
    try {
      if (this.read === undefined) throw new Error('this source has no files round it');
      if (byFile.size > LIMITS.imports)
        throw new Error(`a kernel may use at most ${LIMITS.imports} other files`);
      const { file, text } = this.read(specifier.value, from.file);
      return byFile.get(file) ?? this.add(file, text);
    } catch (error) {
      const errors = diagnostics.holdingBack(() => {
        const problem = `cannot import ${JSON.stringify(specifier.value)}: ${messageOf(error)}`;
        diagnostics.report(
          startOf(specifier),
          problem,
          'import a file of plain TypeScript or JavaScript, or pass the value as an argument',
        );
      });
      return { file: specifier.value, comments: [], errors };
    }
  }
}
