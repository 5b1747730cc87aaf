// Stage 1: the syntax tree, and the comments that are directives.
import { parse, parseExpression } from '@babel/parser';
import type * as js from '@babel/types';
import { closest } from '../support/text.js';
import type { Diagnostics } from './diagnostics.js';

/** What follows `#pragma omp`. It keeps the source's layout, so offsets into it are exact. */
export interface Pragma {
  at: number;
  text: string;
}

export interface Parsed {
  program: js.Program;
  /** By the offset of the token that follows them. */
  pragmas: Map<number, Pragma[]>;
}

function parsing<T>(diagnostics: Diagnostics, offset: number, step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (error instanceof RangeError)
      throw diagnostics.error(offset, 'the code is nested too deeply');
    const { pos = offset, message } = error as { pos?: number; message: string };
    throw diagnostics.error(pos, message.replace(/\.? \(\d+:\d+\)$/, ''));
  }
}

export function parseClauseExpression(
  diagnostics: Diagnostics,
  { at, text }: Pragma,
): js.Expression {
  return parsing(diagnostics, at, () =>
    parseExpression(text, { startIndex: at, startColumn: 0, plugins: ['typescript'] }),
  );
}

/** A comment that was surely meant as a directive must not pass as a remark. */
function refuseNearMiss(diagnostics: Diagnostics, comment: js.Comment): void {
  const [, hash, first = '', second = ''] =
    /^[\s*/]*(#?)\s*(\w+)\s*(\w*)/.exec(comment.value) ?? [];
  const isPragma =
    closest(first, ['pragma']) !== undefined && closest(second, ['omp', 'openmp']) !== undefined;
  const isBare = first === 'omp' && (hash === '#' || second === 'parallel');
  if (isBare || (isPragma && (hash === '#' || second === 'omp'))) {
    throw diagnostics.error(
      comment.start ?? 0,
      'this looks like a misspelt directive',
      'start it with "// #pragma omp"',
    );
  }
}

function findPragmas(diagnostics: Diagnostics, comments: js.Comment[]): Parsed['pragmas'] {
  const { text } = diagnostics;
  const pragmas: Parsed['pragmas'] = new Map();
  let group: Pragma[] = [];
  const space = /\s*/y;
  comments.forEach((comment, i) => {
    const [start, end] = [comment.start ?? 0, comment.end ?? 0];
    const last = group.at(-1);
    const opening = /^[\s*]*#\s*pragma\s+omp\b/.exec(comment.value)?.[0];
    if (last?.text.trimEnd().endsWith('\\')) {
      last.text = last.text.replace(/\\(\s*)$/, ' $1').padEnd(start + 2 - last.at) + comment.value;
    } else if (opening === undefined) {
      refuseNearMiss(diagnostics, comment);
    } else if (
      comment.type === 'CommentLine' &&
      text.slice(start - diagnostics.columnOf(start), start).trim() !== ''
    ) {
      throw diagnostics.error(
        start,
        'a directive cannot follow code on its line',
        'put it on the line above its statement',
      );
    } else {
      group.push({ at: start + 2 + opening.length, text: comment.value.slice(opening.length) });
    }
    space.lastIndex = end;
    const next = end + (space.exec(text)?.[0].length ?? 0);
    if (comments[i + 1]?.start === next || group.length === 0) return;
    pragmas.set(next, group);
    group = [];
  });
  return pragmas;
}

export function parseSource(diagnostics: Diagnostics): Parsed {
  const file = parsing(diagnostics, 0, () =>
    parse(diagnostics.text, {
      sourceType: 'module',
      plugins: ['typescript'],
      attachComment: false,
    }),
  );
  return { program: file.program, pragmas: findPragmas(diagnostics, file.comments ?? []) };
}
