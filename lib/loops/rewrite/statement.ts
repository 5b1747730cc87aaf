// Rewrites one statement so that native code can take it over, at its start or between two
// iterations. There is still one copy of it, on the lines where it was.
import type * as js from '@babel/types';
import type MagicString from 'magic-string';
import { descendantsOf, namesIn, startOf } from '../../compiler/lower/syntax.js';
import { DONE, LIST, LOOPS_GLOBAL, type LoopSource } from '../../support/recipes.js';

/** As `NEVER` in ../entry.ts. */
const NEVER = 2 ** 30 - 1;

export const endOf = (node: js.Node | js.Comment): number => node.end ?? 0;

export const blanked = (text: string): string => text.replace(/[^\n\r\u2028\u2029]/g, ' ');

/** A statement under a directive. */
export interface Site {
  statement: js.Statement;
  labels: string[];
  /** Left out unless JS can hand it over between iterations. */
  loop?: js.ForStatement | js.ForOfStatement;
  /** What a `for…of` goes through. */
  list?: js.Node;
}

/** The two sides of the test, if reading them once more changes nothing. */
function sidesOf(text: string, { test }: js.ForStatement): string[] {
  const isHarmless = (node: js.Node): boolean =>
    node.type === 'CallExpression'
      ? /^Math\.(?!random)/.test(text.slice(startOf(node)))
      : /^(Identifier|PrivateName|NumericLiteral|(This|Member|Binary|Unary|TSNonNull)Expression)$/.test(
          node.type,
        );
  if (test?.type === 'UpdateExpression' && test.argument.type === 'Identifier')
    return [test.argument.name, '0'];
  if (test?.type !== 'BinaryExpression' || ![...descendantsOf(test).keys()].every(isHarmless))
    return [];
  const sides = [test.left, test.right].map((side) => text.slice(startOf(side), endOf(side)));
  return sides.some((side) => /[\n\r\u2028\u2029]|\/\//.test(side)) ? [] : sides;
}

/** `$` starts the names that it declares. `spell` gives the code for a capture. */
export function rewriteStatement(
  code: MagicString,
  { statement, labels, loop, list }: Site,
  source: LoopSource,
  $: string,
  spell: (name: string) => string,
): void {
  const text = code.original;
  const described = JSON.stringify(source).replace(
    /[#\u2028\u2029]/g,
    (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  const all = `globalThis.${LOOPS_GLOBAL}`;
  const enter = `const ${$} = ${all}?.byKey["${source.key}"] ?? ${all}?.define(${described}); const ${$}first = ${$} ? ${$}.enter() : ${NEVER}; let ${$}left = ${$}first, ${$}entry;`;
  const leave = `${$}entry?.leave(${$}left); }`;
  const offer = (sides: string[], done: string): string => {
    const given = source.captures.map(
      (name) => ({ [LIST]: `${$}list`, [DONE]: '0' })[name] ?? spell(name),
    );
    const [first = 'void 0', second = 'void 0'] = sides;
    return [
      `let ${$}values; try { ${$}values = [${[first, second, ...given].join(', ')}]; } catch {}`,
      `let ${$}out = (${$}entry ??= ${$}?.begin(${$}first))?.offer(${$}values);`,
      source.isAsync ? `if (${$}out?.then) ${$}out = await ${$}out;` : '',
      `if (${$}out) {`,
      ...source.results.map((name, i) => `${spell(name)} = ${$}out[${i + 1}];`),
      `${done} }`,
      `${$}left = ${$}entry?.budget ?? ${NEVER};`,
    ].join(' ');
  };
  const title = labels.map((label) => `${label}: `).join('');
  const [start, end] = [startOf(statement), endOf(statement)];

  if (loop?.type === 'ForStatement') {
    const { init, test } = loop;
    const isLet = init?.type === 'VariableDeclaration' && init.kind === 'let';
    const names = isLet ? init.declarations.flatMap(({ id }) => namesIn(id)) : [];
    const copies = (copy: (name: string, saved: string) => string): string =>
      names.map((name, i) => copy(name, `${$}${i}`)).join(', ');
    const save = copies((name, saved) => `${saved} = ${name}`);
    // Each iteration keeps its own variables, as closures expect.
    const restore = isLet ? `let ${copies((name, saved) => `${name} = ${saved}`)}` : '';
    const head = init ? startOf(init) : startOf(test as js.Node);
    const [from, to] = [init ? endOf(init) : head, startOf(test as js.Node)];
    const opening = `; ${enter} ${isLet ? `let ${save};` : ''} for (;;) { ${title}for (${restore}; (--${$}left >= 0 || (${isLet ? `${save}, ` : ''}false)) && `;
    // Parentheses round the start or the test stay where they are.
    const kept = (a: number, b: number): string => withParentheses(text.slice(a, b));
    code.overwrite(start, head, `{${kept(start, head).replace('(', ' ').slice(1)}`);
    const between = init ? kept(from, to) : '';
    const closing = between.lastIndexOf(')') + 1;
    const joint = `${between.slice(0, closing)}${opening}(${between.slice(closing)}`;
    if (init) code.overwrite(from, to, joint);
    else code.appendLeft(to, joint);
    code.appendLeft(endOf(test as js.Node), ')');
    code.appendLeft(
      end,
      `; if (${$}left >= 0) break; { ${restore}; ${offer(sidesOf(text, loop), 'break;')} } } ${leave}`,
    );
  } else if (loop && list) {
    code.appendRight(start, `{ ${enter} let ${$}list; ${$}loop: `);
    code.appendRight(startOf(list), `(${$}list = (`).appendLeft(endOf(list), '))');
    code.appendRight(
      startOf(loop.body),
      `{ while (--${$}left < 0) { ${offer([], `break ${$}loop;`)} } `,
    );
    code.appendLeft(end, `; } ${leave}`);
  } else {
    code.appendRight(
      start,
      `{ ${enter} ${$}block: { while (--${$}left < 0) { ${offer([], `break ${$}block;`)} } `,
    );
    code.appendLeft(end, `; } ${leave}`);
  }
}

/** Blank but for its parentheses. Those in comments go too. */
const withParentheses = (text: string): string =>
  text.replace(/\/\*.*?\*\/|\/\/[^\n\r]*|[^()]/gs, blanked);
