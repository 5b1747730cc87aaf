// Rewrites one statement so that native code can take it over, at its start or between two
// iterations. There is still one copy of it, on the lines where it was.
import type * as js from '@babel/types';
import type MagicString from 'magic-string';
import { descendantsOf, namesIn, sourceOf, startOf } from '../../compiler/lower/syntax.js';
import { DONE, LIST, LOOPS_GLOBAL, type LoopSource, NEVER } from '../../support/recipes.js';

export const endOf = (node: js.Node | js.Comment): number => node.end ?? 0;

export const blanked = (text: string): string => text.replace(/[^\n\r\u2028\u2029]/g, ' ');

/** A statement under a directive. */
export interface Site {
  statement: js.Statement;
  labels: string[];
  /** Left out unless JS can hand it over between iterations. */
  loop?: js.ForStatement | js.ForOfStatement;
  /** The constants that are compiled with it. Native code may run only once they have their values. */
  constants: string[];
}

/** The two sides of the test, if reading them once more changes nothing. */
function sidesOf(text: string, { test }: js.ForStatement, captures: string[]): string[] {
  const isHarmless = (node: js.Node): boolean =>
    node.type === 'CallExpression'
      ? /^Math\.(?!random)/.test(text.slice(startOf(node))) && !captures.includes('Math')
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

/** Blank but for its parentheses. Those in comments go too. */
const withParentheses = (text: string): string =>
  text.replace(/\/\*.*?\*\/|\/\/[^\n\r]*|[^()]/gs, blanked);

/**
 * With a countdown, JS stops now and then between two iterations, to ask whether native code should do
 * the rest. With a gate it asks only at the start, and the loop proper is as the user wrote it. In neither
 * form has that a call or a new way out, which would keep V8 from optimising it as before.
 */
export class StatementRewrite {
  private readonly title: string;

  /** `$` starts the names that it declares. `spell` gives the code for a capture. */
  constructor(
    private readonly code: MagicString,
    private readonly site: Site,
    private readonly source: LoopSource,
    private readonly $: string,
    private readonly spell: (name: string) => string,
    private readonly hasCountdown: boolean,
  ) {
    this.title = site.labels.map((label) => `${label}: `).join('');
  }

  run(): void {
    const { code, $ } = this;
    const { statement, loop } = this.site;
    if (loop?.type === 'ForStatement') this.counted(loop);
    else if (loop) this.listed(loop);
    else code.appendRight(startOf(statement), `{ ${this.gate([])}`);
    const leave =
      loop && this.hasCountdown ? `${$}entry?.leave(${$}left);` : `; } ${$}entry?.leave(0);`;
    code.appendLeft(endOf(statement), ` ${leave} }`);
  }

  /** Declares `$`, which is the loop, or undefined without the package. */
  private find(): string {
    const { source, $ } = this;
    const described = JSON.stringify(source).replace(
      /[#\u2028\u2029]/g,
      (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`,
    );
    const all = `globalThis.${LOOPS_GLOBAL}`;
    return `const ${$} = ${all}?.byKey["${source.key}"] ?? ${all}?.define(${described}); let ${$}entry;`;
  }

  private startCountdown(): string {
    const { $ } = this;
    return `const ${$}first = ${$} ? ${$}.enter() | 0 : ${NEVER}; let ${$}left = ${$}first;`;
  }

  /** It opens a block that native code skips. `prepare` declares what `sides` need. */
  private gate([first = 'void 0', second = 'void 0']: string[], prepare = ''): string {
    const { $ } = this;
    return [
      `${this.find()} ${prepare} let ${$}a, ${$}b; try { ${$}a = ${first}; ${$}b = ${second}; } catch {}`,
      `${$}all: { if (${$}?.mustAsk(${$}a, ${$}b)) for (let ${$}first = 0, ${$}left = 0; !${$}left;) {`,
      `${this.offer([`${$}a`, `${$}b`], `${$}all`)} } `,
    ].join(' ');
  }

  private offer([first = 'void 0', second = 'void 0']: string[], label = ''): string {
    const { source, $, spell } = this;
    const given = source.captures.map((name) =>
      name === LIST
        ? `${$}isIndexed ? ${$}list : globalThis.Symbol()`
        : name === DONE
          ? `${$}done`
          : spell(name),
    );
    return [
      `let ${$}values; try { ${$}values = [${[first, second, ...given, ...this.site.constants].join(', ')}]; } catch {}`,
      `let ${$}out = (${$}entry ??= ${$}?.begin(${$}first))?.offer(${$}values);`,
      source.isAsync ? `if (${$}out?.then) ${$}out = await ${$}out;` : '',
      `if (${$}out) {`,
      ...source.results.map((name, i) => `${spell(name)} = ${$}out[${i + 1}];`),
      `break ${label}; }`,
      `${$}left = (${$}entry?.budget ?? ${NEVER}) | 0;`,
    ].join(' ');
  }

  private counted(loop: js.ForStatement): void {
    const { code, $, site } = this;
    const { init, test } = loop as js.ForStatement & { test: js.Node };
    const isLet = init?.type === 'VariableDeclaration' && init.kind === 'let';
    const names = isLet ? init.declarations.flatMap(({ id }) => namesIn(id)) : [];
    const copies = (copy: (name: string, saved: string) => string): string =>
      names.map((name, i) => copy(name, `${$}${i}`)).join(', ');
    const save = copies((name, saved) => `${saved} = ${name}`);
    // Each iteration keeps its own variables, as closures expect.
    const restore = isLet ? `let ${copies((name, saved) => `${name} = ${saved}`)}` : '';
    const sides = sidesOf(code.original, loop, this.source.captures);
    const saved = isLet ? `let ${save};` : '';
    const header = `${this.title}for (${restore};`;
    // V8 makes one slow loop of two that start at the same instruction.
    const opening = this.hasCountdown
      ? `; ${this.find()} ${this.startCountdown()} ${saved} for (;;) { ${$}left |= 0; ${header} ${this.goesOn(save)} && (`
      : `; ${saved} ${this.gate(sides)} ${header} (`;
    // Parentheses round the start or the test stay where they are.
    const kept = (from: number, to: number): string =>
      withParentheses(code.original.slice(from, to));
    const [start, head] = [startOf(site.statement), startOf(init ?? test)];
    const before = `{${kept(start, head).replace('(', ' ').slice(1)}`;
    if (init) {
      code.overwrite(start, head, before);
      code.overwrite(
        endOf(init),
        startOf(test),
        kept(endOf(init), startOf(test)).replace(/^[^(]*/, (closing) => closing + opening),
      );
    } else {
      code.overwrite(
        start,
        head,
        before.replace(/^[^(]*/, (blank) => blank + opening),
      );
    }
    code.appendLeft(endOf(test), ')');
    if (!this.hasCountdown) return;
    const offer = this.offer(sides);
    code.appendLeft(
      endOf(site.statement),
      `; if (${$}left >= 0) break; { ${restore}; ${offer} } }`,
    );
  }

  /** An array goes by index, so that it can be left and taken up again. Anything else gives one item at a time. */
  private listed({ left, right, body }: js.ForOfStatement): void {
    const { code, $, site } = this;
    const [list, method] = sourceOf(right);
    const blank = (from: number, to: number): string => blanked(code.original.slice(from, to));
    const [start, end] = [startOf(site.statement), endOf(site.statement)];
    const [open, close] = left.type === 'VariableDeclaration' ? ['', ''] : ['(', ')'];
    const value = `${$}list[${$}k]`;
    const element =
      method === 'keys' ? `${$}k` : method === 'entries' ? `[${$}k, ${value}]` : value;
    const isIndexed = `const ${$}isIndexed = ${$}?.isIndexed(${$}list${method ? `, '${method}'` : ''});`;
    const iterable = `${$}list${method ? `.${method}()` : ''}`;
    const sides = [`${$}isIndexed && ${$}list.length`, `${$}done`];
    const [opening, afterLeft] = this.hasCountdown
      ? [
          [
            `); ${this.find()} ${this.startCountdown()} ${isIndexed}`,
            `${$}all: for (const ${$}item of ${$}isIndexed ? [0] : ${iterable})`,
            `for (let ${$}done = 0;;) { let ${$}ends = false; ${this.title}for (let ${$}k = ${$}done;`,
            `${this.goesOn(`${$}done = ${$}k`)} && (${$}k < (${$}isIndexed ? ${$}list.length : 1) || !(${$}ends = true));`,
            `${$}k++) { ${open}`,
          ].join(' '),
          ` = ${$}isIndexed ? ${element} : ${$}item${close};`,
        ]
      : [
          `); ${this.gate(sides, `${isIndexed} const ${$}done = 0;`)} ${this.title}for (`,
          ` of ${iterable})`,
        ];
    code.overwrite(start, startOf(left), `{${blank(start + 1, startOf(left))}`);
    code.overwrite(
      endOf(left),
      startOf(list),
      `${blank(endOf(left), startOf(list))} const ${$}list = (`,
    );
    code.overwrite(endOf(list), startOf(body), afterLeft + blank(endOf(list), startOf(body)));
    code.appendLeft(endOf(list), opening).move(startOf(left), endOf(left), endOf(list));
    if (!this.hasCountdown) return;
    const offer = this.offer(sides, `${$}all`);
    code.appendLeft(end, `; } if (${$}ends) break; if (${$}left >= 0) break ${$}all; ${offer} }`);
  }

  /** `save` runs when the budget is spent. */
  private goesOn(save: string): string {
    const { $ } = this;
    return `((${$}left = ${$}left - 1 | 0) >= 0 || (${save && `${save}, `}false))`;
  }
}
