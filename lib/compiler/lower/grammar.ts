// The grammar of a directive: its name, and which clauses it takes.
import { closest } from '../../support/text.js';
import { Diagnostics, suggestion } from '../diagnostics.js';
import type { Word } from '../ir/directives.js';

/** What follows `#pragma omp`. It keeps the source's layout, so offsets into it are exact. */
export interface Pragma {
  at: number;
  text: string;
  /** It stands among other lines of a comment, which may only be talking about it. */
  isInProse?: boolean;
}

/** It lets a loop in place yield. `ompx_` is OpenMP's prefix for extensions. */
export const AWAIT = 'ompx_await';

const SHARING = ['private', 'firstprivate'];
/** A combined directive takes the clauses of each of its words. */
const CLAUSES: Partial<Record<Word, string[]>> = {
  parallel: [...SHARING, 'shared', 'default', 'reduction', 'num_threads', 'if', 'proc_bind', AWAIT],
  for: [...SHARING, 'lastprivate', 'reduction', 'schedule', 'collapse', 'nowait', 'ordered'],
  simd: ['private', 'lastprivate', 'reduction', 'collapse', AWAIT],
  sections: [...SHARING, 'reduction', 'nowait'],
  section: [],
  single: [...SHARING, 'nowait'],
  master: [],
  masked: ['filter'],
  critical: [],
  atomic: ['read', 'write', 'update', 'capture'],
  barrier: [],
  ordered: [],
  task: [...SHARING, 'shared', 'default', 'if', 'depend'],
  taskwait: [],
  taskgroup: [],
  taskloop: [
    ...SHARING,
    'lastprivate',
    'shared',
    'default',
    'reduction',
    'if',
    'collapse',
    'grainsize',
    'num_tasks',
  ],
};
const COMBINED = [
  'parallel for simd',
  'parallel for',
  'parallel sections',
  'for simd',
  'taskloop simd',
];
const WITHOUT_ARGUMENT = ['nowait', 'ordered', 'read', 'write', 'update', 'capture', AWAIT];
const REPEATABLE = [...SHARING, 'lastprivate', 'shared', 'reduction', 'depend'];

const WORDS = Object.keys(CLAUSES) as Word[];

export interface RawClause {
  at: number;
  name: string;
  /** What stands in its parentheses. */
  argument: Pragma;
}

export interface RawDirective {
  at: number;
  words: Word[];
  criticalName?: string;
  clauses: RawClause[];
}

/** Splits at each `separator` that is outside brackets. */
export function splitOutside({ at, text }: Pragma, separator: string): Pragma[] {
  const parts: Pragma[] = [];
  let [depth, start] = [0, 0];
  for (let i = 0; i <= text.length; i++) {
    const character = text.charAt(i);
    if (character === '(' || character === '[') depth++;
    if (character === ')' || character === ']') depth--;
    if (i < text.length && (character !== separator || depth > 0)) continue;
    const part = text.slice(start, i);
    parts.push({ at: at + i - part.trimStart().length, text: part.trim() });
    start = i + 1;
  }
  return parts;
}

/** Words, each with or without parentheses, up to the end or a `//`. */
function readItems(
  diagnostics: Diagnostics,
  { at, text }: Pragma,
): (Omit<RawClause, 'argument'> & { argument?: Pragma })[] {
  const items = [];
  const item = /[\s,]*(?:(\w+)(\s*\()?|(\/\/.*|$))/sy;
  for (;;) {
    const from = item.lastIndex;
    const match = item.exec(text);
    if (match === null)
      throw diagnostics.error(
        at + from + text.slice(from).search(/[^\s,]/),
        'expected the name of a clause',
        'remove this, or put // before a remark',
      );
    const [, name, opening] = match;
    if (name === undefined) return items;
    const start = item.lastIndex;
    const nameAt = at + start - name.length - (opening?.length ?? 0);
    let end = start;
    for (let depth = opening ? 1 : 0; depth > 0; end++) {
      if (end === text.length)
        throw diagnostics.error(
          nameAt,
          `the parenthesis after "${name}" is not closed`,
          'add the ")"',
        );
      depth += Number(text[end] === '(') - Number(text[end] === ')');
    }
    item.lastIndex = end;
    items.push({
      at: nameAt,
      name,
      argument: opening ? { at: at + start, text: text.slice(start, end - 1) } : undefined,
    });
  }
}

export function parseDirective(diagnostics: Diagnostics, pragma: Pragma): RawDirective {
  const items = readItems(diagnostics, pragma);
  const { at, name: first } = items[0] ?? { at: pragma.at, name: '' };
  if (!WORDS.includes(first as Word))
    throw diagnostics.error(at, `unknown directive "${first}"`, suggestion(first, WORDS));
  const spoken = `${items
    .slice(0, 3)
    .map(({ name }) => name)
    .join(' ')} `;
  const name = COMBINED.find((combined) => spoken.startsWith(`${combined} `)) ?? first;
  const words = name.split(' ') as Word[];

  const stray = items.slice(0, words.length).find(({ argument }) => argument !== undefined);
  const criticalName = stray?.argument?.text.trim();
  if (stray !== undefined && (name !== 'critical' || !/^[A-Za-z_]\w*$/.test(criticalName ?? ''))) {
    throw diagnostics.error(
      stray.at,
      name === 'critical'
        ? 'the name of a critical section must be a plain identifier'
        : `"${stray.name}" takes no parentheses`,
      name === 'critical' ? 'write it like critical(total)' : 'remove them',
    );
  }

  const allowed = [...new Set(words.flatMap((word) => CLAUSES[word] ?? []))].filter(
    (clause) => clause !== 'nowait' || first !== 'parallel',
  );
  const clauses: RawClause[] = [];
  for (const { argument, ...item } of items.slice(words.length)) {
    if (!allowed.includes(item.name)) {
      const likely = closest(
        item.name,
        [...allowed, 'for', 'simd', 'sections'].filter((word) => word !== item.name),
      );
      const fix =
        likely === undefined
          ? `it takes ${allowed.join(', ') || 'no clause'}`
          : `did you mean "${likely}"?`;
      throw diagnostics.error(item.at, `"${name}" has no clause "${item.name}"`, fix);
    }
    if (WITHOUT_ARGUMENT.includes(item.name) !== (argument === undefined)) {
      throw diagnostics.error(
        item.at,
        `"${item.name}" ${argument ? 'takes no' : 'needs an'} argument in parentheses`,
        argument ? 'remove it' : `write ${item.name}(…)`,
      );
    }
    if (!REPEATABLE.includes(item.name) && clauses.some((earlier) => earlier.name === item.name)) {
      throw diagnostics.error(item.at, `"${item.name}" is given twice`, 'keep one');
    }
    clauses.push({ ...item, argument: argument ?? { at: item.at, text: '' } });
  }
  return { at, words, criticalName, clauses };
}

export const isDirectiveWord = (word: string): boolean => WORDS.includes(word as Word);

export function isDirective(text: string): boolean {
  const trial = new Diagnostics('');
  return trial.recovering(() => parseDirective(trial, { at: 0, text })) !== undefined;
}

/** Whether `text` could only be the rest of a directive. */
export function isClauseList(text: string): boolean {
  const trial = new Diagnostics('');
  const items = trial.recovering(() =>
    readItems(trial, { at: 0, text: text.replace(/\\\s*$/, '') }),
  );
  const isClause = (name: string): boolean =>
    Object.values(CLAUSES).some((names) => names.includes(name));
  return (
    items !== undefined &&
    items.length > 0 &&
    items.every(({ name, argument }) =>
      argument ? isClause(name) : ['for', 'simd', 'nowait', 'ordered', AWAIT].includes(name),
    )
  );
}
