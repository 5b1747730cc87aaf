// The comments that are directives. One that was meant as a directive never passes as a remark.
import type * as js from '@babel/types';
import { closest } from '../../support/text.js';
import type { Diagnostics } from '../diagnostics.js';
import {
  type Pragma,
  isClauseList,
  isDirective,
  isDirectiveWord,
  parseDirective,
} from './grammar.js';
import { descendantsOf, isFunction, startOf } from './syntax.js';

/** By the offset of the token that follows them. */
export type Pragmas = Map<number, Pragma[]>;

/** A line of a comment, without the stars and the like that open it. */
interface Line extends Pragma {
  comment: js.Comment;
  isFirst: boolean;
}

const OPENING = /#\s*pragma\s+omp\b/;

function linesOf(comment: js.Comment): Line[] {
  const found = comment.value.matchAll(/^((?:\/(?!\/))?(?:[^\S\n\r]|\*|!(?!\$))*)(.*)/gm);
  return Array.from(found, ({ index, 1: lead = '', 2: text = '' }) => ({
    at: startOf(comment) + 2 + index + lead.length,
    text,
  }))
    .filter(({ text }) => text.trim() !== '')
    .map((line, i) => ({ ...line, comment, isFirst: i === 0 }));
}

/** The directive that `text` misspells, without its opening. */
function meantBy(text: string): string | undefined {
  const [, sigil = '', words = ''] = /^[\s/]*([#@!$[_]*)\s*(.*)/.exec(text) ?? [];
  const [, first = '', afterFirst = ''] =
    /^(pragma(?=_?omp)|[a-z]+)[\s:_("]*(.*)/i.exec(words) ?? [];
  const [, second = '', afterSecond = ''] = /^([a-z]+)[\s:]*(.*)/i.exec(afterFirst) ?? [];
  const isMarked = /[#@$]|\[\[|_/.test(sigil);
  const isPragma = closest(first, ['pragma']) !== undefined;
  const opens = (word: string): boolean =>
    isDirectiveWord(word.toLowerCase()) || /^do$/i.test(word);
  if (isPragma && !opens(second) && closest(second, ['omp', 'openmp']) !== undefined)
    return isMarked || second === 'omp' || isDirective(afterSecond) ? afterSecond : undefined;
  if (isPragma)
    return opens(second) && (isMarked || isDirective(afterFirst)) ? afterFirst : undefined;
  if (/^(omp|openmp)$/i.test(first)) {
    const isSure = first === 'omp' && (isMarked || second === 'parallel');
    const isLikely = (isMarked && opens(second)) || (first === 'omp' && isDirective(afterFirst));
    return isSure || isLikely ? afterFirst : undefined;
  }
  return /[#@]/.test(sigil) && /^parallel for\b/.test(words) ? words : undefined;
}

function refuseNearMiss(diagnostics: Diagnostics, { at, text }: Line): void {
  const meant = meantBy(text);
  if (meant !== undefined) {
    const words = /^[A-Z\s]+(?![a-z])/.test(meant) ? meant.toLowerCase() : meant;
    const spelt = words.replace(/\bdo\b/, 'for').trim();
    const fix = `write it as "// #pragma omp ${isDirective(spelt) ? spelt : 'parallel for'}"`;
    diagnostics.report(at, 'this looks like a misspelt directive', fix);
  } else if (/#\s*pragma\s+omp\s+[a-z]/.test(text)) {
    diagnostics.warn(
      at + text.search(OPENING),
      'this is not taken as a directive, since other words share its line',
      'give it a line of its own, or reword the comment',
    );
  }
}

/** Whether `line` is more of `last`, which ends on the line above. */
function continues(diagnostics: Diagnostics, last: Pragma, line: Line): boolean {
  if (last.text.trimEnd().endsWith('\\')) return true;
  const isOpen = last.text.split('(').length > last.text.split(')').length;
  if (!isOpen && !isClauseList(line.text)) return false;
  if (!line.isFirst && !last.isInProse) return true;
  if (isOpen) return false;
  diagnostics.report(
    line.at,
    'these clauses are not part of the directive above',
    'end the line above with a backslash, or write them on that line',
  );
  return true;
}

function pragmaIn(diagnostics: Diagnostics, line: Line): Pragma | undefined {
  const { at, text, comment, isFirst } = line;
  const { index = -1, 0: opening = '' } = OPENING.exec(text) ?? {};
  const rest = text.slice(index + opening.length);
  const endsSentence = /[.:!]\s+$/.test(text.slice(0, Math.max(index, 0))) && isDirective(rest);
  if (index !== 0 && !(comment.type === 'CommentBlock' && endsSentence)) {
    refuseNearMiss(diagnostics, line);
    return undefined;
  }
  const start = startOf(comment);
  const before = diagnostics.text.slice(start - diagnostics.columnOf(start), start);
  if (comment.type === 'CommentBlock' || before.trim() === '')
    return { at: at + index + opening.length, text: rest, isInProse: !isFirst || index > 0 };
  const fix = 'put it on the line above its statement';
  diagnostics.report(start, 'a directive cannot follow code on its line', fix);
  return undefined;
}

export function findPragmas(diagnostics: Diagnostics, comments: js.Comment[]): Pragmas {
  const pragmas: Pragmas = new Map();
  const space = /\s*/y;
  let group: Pragma[] = [];
  let last: Pragma | undefined;
  comments.forEach((comment, i) => {
    for (const line of linesOf(comment)) {
      if (last !== undefined && continues(diagnostics, last, line)) {
        last.text = last.text.replace(/\\(\s*)$/, ' $1').padEnd(line.at - last.at) + line.text;
      } else {
        last = pragmaIn(diagnostics, line);
        if (last !== undefined) group.push(last);
      }
    }
    space.lastIndex = comment.end ?? 0;
    space.exec(diagnostics.text);
    if (comments[i + 1]?.start === space.lastIndex) return;
    if (group.length > 0) pragmas.set(space.lastIndex, group);
    [group, last] = [[], undefined];
  });
  return pragmas;
}

/** The offsets at which a statement inside a function starts, or a block ends. */
function placesIn(program: js.Program): Set<number> {
  const parents = descendantsOf(program);
  const inFunctions = new Set<js.Node>();
  const places = new Set<number>();
  for (const [node, parent] of parents) {
    if (!isFunction(parent) && !inFunctions.has(parent)) continue;
    inFunctions.add(node);
    const isHead =
      /^(For|Labeled)/.test(parent.type) &&
      (parent.type === 'LabeledStatement' || (parent as js.For).body !== node);
    if (/(Statement|Declaration)$/.test(node.type) && !isFunction(parent) && !isHead)
      places.add(startOf(node));
    if (node.type === 'BlockStatement') places.add((node.end ?? 0) - 1);
  }
  return places;
}

/** These hold also in code that no kernel reaches. */
export function checkPragmas(
  diagnostics: Diagnostics,
  pragmas: Pragmas,
  program: js.Program,
): void {
  const places = pragmas.size > 0 ? placesIn(program) : undefined;
  for (const [before, group] of pragmas) {
    for (const pragma of group) {
      if (places?.has(before)) {
        diagnostics.recovering(() => parseDirective(diagnostics, pragma));
        continue;
      }
      diagnostics[pragma.isInProse ? 'warn' : 'report'](
        pragma.at,
        'this directive is not above a statement inside a function',
        'move it to the line above its loop or block',
      );
    }
  }
}
