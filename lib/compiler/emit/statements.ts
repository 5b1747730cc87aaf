import { cString } from '../../support/text.js';
import { type Counted, countedForm, hasLoop } from '../analyse/loops.js';
import type { Expression, Of, Statement, Variable } from '../tree.js';
import { emitConstruct } from './constructs.js';
import type { Emitter } from './emitter.js';
import { bare, convert, emitBare, emitDouble, emitEffect, emitValue } from './expressions.js';
import { Guard, mayCopy } from './guards.js';

export const poll = (emitter: Emitter): string => emitter.stopping('job.poll();');

/** Declared after a variable that tasks write, it keeps the variable alive for them. */
export function awaitTasksFor(emitter: Emitter, variable: Variable): string[] {
  return emitter.analysis.taskResults.has(variable)
    ? [`const js::AwaitTasks ${emitter.fresh('tasks')};`]
    : [];
}

function emitDeclaration(emitter: Emitter, variable: Variable): string[] {
  const value = bare(
    convert(emitValue(emitter, variable.initial as Expression), emitter.isInteger(variable)),
  );
  return [
    `${variable.changes ? '' : 'const '}${emitter.typeOf(variable)} ${emitter.name(variable)} = ${value};`,
    ...awaitTasksFor(emitter, variable),
  ];
}

/** The statement's lines, without braces of its own. */
export function emitInside(emitter: Emitter, node: Statement): string[] {
  return node.kind === 'block'
    ? node.body.flatMap((statement) => emitStatement(emitter, statement))
    : emitStatement(emitter, node);
}

/** Writes what `break` and `continue` may name, and gives the labels that they turned out to need. */
function asTarget<T>(
  emitter: Emitter,
  node: Statement,
  write: () => T,
): [T, { end?: string; next?: string }] {
  const labels = {};
  emitter.labels.set(node, labels);
  emitter.isTogether = false;
  const lines = emitter.inside(node, write);
  emitter.isTogether = false;
  return [lines, labels];
}

/** The lines between the braces of a loop, and those that follow it. */
export function emitLoopBody(
  emitter: Emitter,
  loop: Of<'loop'>,
  polls: boolean,
): [string[], string[]] {
  const [body, { end, next }] = asTarget(emitter, loop, () => [
    ...(polls ? [poll(emitter)] : []),
    ...emitInside(emitter, loop.body),
  ]);
  return [next ? ['{', ...body, '}', `${next}:;`] : body, end ? [`${end}:;`] : []];
}

function emitLiteralLoop(emitter: Emitter, loop: Of<'loop'>): string[] {
  const start = loop.start.flatMap((statement) => emitStatement(emitter, statement));
  const test = loop.test ? emitBare(emitter, loop.test) : 'true';
  const update = loop.update && emitEffect(emitter, loop.update);
  const [body, after] = emitLoopBody(emitter, loop, true);
  if (loop.testsLast) return ['do {', ...body, `} while (${test});`, ...after];
  if (start.length === 0 && update === undefined)
    return [`while (${test}) {`, ...body, '}', ...after];
  if (start.length > 1)
    return ['{', ...start, `for (; ${test}; ${update ?? ''}) {`, ...body, '}', '}', ...after];
  return [`for (${start[0] ?? ';'} ${test}; ${update ?? ''}) {`, ...body, '}', ...after];
}

/** A loop that a guard has covered. */
export function emitIntegerLoop(
  emitter: Emitter,
  { loop, counter, first, comparison, bound, step }: Counted,
): string[] {
  const name = emitter.name(counter);
  const [from, to, by] = [first, bound, step].map((part) => emitBare(emitter, part));
  const [body, after] = emitLoopBody(emitter, loop, !emitter.facts.brief.has(loop));
  return [
    `for (int64_t ${name} = ${from ?? ''}; ${name} ${comparison} ${to ?? ''}; ${name} += ${by ?? ''}) {`,
    ...body,
    '}',
    ...after,
  ];
}

function emitLoop(emitter: Emitter, loop: Of<'loop'>): string[] {
  const counted = countedForm(loop, emitter.analysis.effects);
  if (typeof counted === 'string') return emitLiteralLoop(emitter, loop);
  const isCovered = emitter.facts.loops.has(loop);
  const asItIs = (): string[] =>
    isCovered ? emitIntegerLoop(emitter, counted) : emitLiteralLoop(emitter, loop);
  if (!mayCopy(loop) || (emitter.isInCopy && hasLoop(loop.body))) return asItIs();

  const guard = new Guard(emitter, loop);
  if (!guard.addLoop(counted, true)) return asItIs();
  guard.cover(loop.body);
  if (isCovered && !guard.savesChecks) return asItIs();
  const fits = emitter.fresh('fits');
  const fast = emitter.inCopy(guard.facts, () => emitIntegerLoop(emitter, counted));
  return [
    '{',
    ...guard.lines,
    ...guard.verdict(fits),
    `if (JS_LIKELY(${fits})) {`,
    ...fast,
    '} else {',
    ...emitter.inCopy(emitter.facts, asItIs),
    '}',
    '}',
  ];
}

function emitSwitch(emitter: Emitter, node: Of<'switch'>): string[] {
  const value = emitter.fresh('chosen');
  const start = `const auto ${value} = ${emitBare(emitter, node.value)};`;
  // Cases may be any expressions, which are tried in order.
  const tests = node.cases
    .map(({ test }, i) => (test ? `${value} == ${emitValue(emitter, test).text} ? ${i} : ` : ''))
    .join('');
  const [cases, { end }] = asTarget(emitter, node, () =>
    node.cases.flatMap(({ test, body }, i) => [
      `${test ? `case ${i}` : 'default'}: {`,
      ...emitInside(emitter, body),
      '}',
    ]),
  );
  return ['{', start, `switch (${tests}-1) {`, ...cases, '}', '}', ...(end ? [`${end}:;`] : [])];
}

function emitJump(emitter: Emitter, { target, continues }: Of<'jump'>): string {
  const nearest = emitter.path.findLast(
    ({ kind }) => kind === 'loop' || (kind === 'switch' && !continues),
  );
  if (nearest === target) return continues ? 'continue;' : 'break;';
  const labels = emitter.labels.get(target) ?? {};
  return `goto ${continues ? (labels.next ??= emitter.fresh('next')) : (labels.end ??= emitter.fresh('end'))};`;
}

function emitIf(emitter: Emitter, { test, yes, no }: Of<'if'>): string[] {
  const branch = (statement: Statement): string[] => {
    emitter.isTogether = false;
    return emitInside(emitter, statement);
  };
  const lines = [
    `if (${emitBare(emitter, test)}) {`,
    ...branch(yes),
    ...(no ? ['} else {', ...branch(no)] : []),
    '}',
  ];
  emitter.isTogether = false;
  return lines;
}

export function emitStatement(emitter: Emitter, node: Statement): string[] {
  switch (node.kind) {
    case 'block':
      return ['{', ...emitInside(emitter, node), '}'];
    case 'declare':
      return emitDeclaration(emitter, node.variable);
    case 'evaluate':
      return [`${emitEffect(emitter, node.value)};`];
    case 'if':
      return emitIf(emitter, node);
    case 'loop':
      return emitLoop(emitter, node);
    case 'switch':
      return emitSwitch(emitter, node);
    case 'jump':
      return [emitJump(emitter, node)];
    case 'return':
      return [node.value ? `return ${emitDouble(emitter, node.value)};` : 'return;'];
    case 'throw': {
      const parts = node.texts.flatMap((text, i) => [
        cString(text),
        ...node.values.slice(i, i + 1).map((value) => emitDouble(emitter, value)),
      ]);
      return [
        emitter.stopping(
          `job.fail(${node.isRange ? 'NODE_OPENMP_OUT_OF_RANGE' : 'NODE_OPENMP_FAILED'}, ${emitter.lineOf(node)}, {${parts.join(', ')}});`,
        ),
      ];
    }
    case 'construct':
      return emitConstruct(emitter, node);
  }
}
