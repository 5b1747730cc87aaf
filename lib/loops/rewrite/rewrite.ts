// Finds the directives of a file, and rewrites the outermost statements that have one.
import { createHash } from 'node:crypto';
import type * as js from '@babel/types';
import MagicString from 'magic-string';
import { Diagnostics } from '../../compiler/diagnostics.js';
import { type Pragmas, findPragmas } from '../../compiler/lower/comments.js';
import { AWAIT, type Pragma, parseDirective } from '../../compiler/lower/grammar.js';
import { parseSource } from '../../compiler/lower/parse.js';
import {
  descendantsOf,
  headOf,
  namesIn,
  startOf,
  startsStrictCode,
} from '../../compiler/lower/syntax.js';
import { DONE, LIST, type LoopSource } from '../../support/recipes.js';
import { LINE_BREAK } from '../../support/text.js';
import { allowsAwait } from './awaiting.js';
import { capturesOf } from './captures.js';
import { Scopes, isWithin } from './scopes.js';
import { type Site, blanked, endOf, StatementRewrite } from './statement.js';

export interface Changed {
  code: MagicString;
  isModule: boolean;
  /** Where its first statement does. */
  start: number;
}

/** What takes the place of one statement and its directive, in each of its two forms. */
export interface Edit extends Pick<LoopSource, 'key' | 'line'> {
  from: number;
  to: number;
  withCountdown: string;
  withGate: string;
}

export interface Rewritten {
  /** With a countdown in every loop. */
  changed?: Changed;
  edits?: Edit[];
  /** Of directives that no loop can report. */
  problems: string[];
}

/** In a loop's source, what stands for `this.#`. */
const PRIVATE = 'this$$';

const sha256 = (text: string): string => createHash('sha256').update(text).digest('hex');

function siteOf(statement: js.Statement, isLoop: boolean): Omit<Site, 'constants'> {
  const labels: string[] = [];
  let loop = statement;
  for (; loop.type === 'LabeledStatement'; loop = loop.body) labels.push(loop.label.name);
  const { kind = '' } = (headOf(loop as js.ForStatement)[0] ??
    {}) as Partial<js.VariableDeclaration>;
  const canResume =
    loop.type === 'ForOfStatement'
      ? !loop.await
      : loop.type === 'ForStatement' && Boolean(loop.test);
  return {
    statement,
    labels,
    loop: isLoop && canResume && !kind.includes('using') ? (loop as Site['loop']) : undefined,
  };
}

class FileRewrite {
  readonly code: MagicString;
  readonly edits: Edit[] = [];
  private readonly scopes: Scopes;
  private readonly isStrict: boolean;
  private readonly hash: string;
  private readonly prefix: string;

  constructor(
    private readonly diagnostics: Diagnostics,
    private readonly file: string,
    private readonly text: string,
    private readonly tree: js.File,
    private readonly pragmas: Pragmas,
  ) {
    this.code = new MagicString(text);
    this.scopes = new Scopes(tree.program);
    this.isStrict = startsStrictCode(tree.program) || /\.m[jt]s$/.test(file);
    this.hash = sha256(text);
    this.prefix = `_${this.hash.slice(0, 6)}$`;
  }

  run(): void {
    const { diagnostics, scopes, pragmas } = this;
    const statements = new Map<number, js.Statement>();
    for (const [node, parent] of scopes.parents) {
      const isBody =
        'params' in parent ||
        parent.type === 'LabeledStatement' ||
        /^(Try|Catch)/.test(parent.type);
      if (pragmas.has(startOf(node)) && node.type.endsWith('Statement') && !isBody)
        statements.set(startOf(node), node as js.Statement);
    }
    const starts = ([first]: Pragma[]): boolean =>
      !/^\s*(for|sections?|single|master|masked|critical|atomic|barrier|ordered|task\w*)\b/.test(
        first?.text ?? '',
      );
    const hasTeam = [...pragmas.values()].some(starts);
    let done = -1;
    for (const [at, group] of pragmas) {
      const [first] = group as [Pragma];
      const statement = statements.get(at);
      if (at < done) continue;
      if (!starts(group)) {
        if (!hasTeam && /^\s*(for|taskloop)\b/.test(first.text))
          diagnostics.report(first.at, 'this directive starts no threads', 'write "parallel for"');
      } else if (statement) {
        this.rewrite(statement, first);
        done = endOf(statement);
      } else if (!first.isInProse) {
        diagnostics.report(
          first.at,
          'this directive is not above a loop or a block',
          'move it to the line above one',
        );
      }
    }
  }

  private rewrite(statement: js.Statement, first: Pragma): void {
    const { diagnostics, scopes, text } = this;
    const inside = [...this.pragmas].flatMap(([at, group]) =>
      at >= startOf(statement) && at < endOf(statement) ? group : [],
    );
    const comments = (this.tree.comments ?? []).filter((comment) =>
      inside.some(
        ({ at, text: words }) => at <= endOf(comment) && startOf(comment) < at + words.length,
      ),
    );
    const site = siteOf(statement, /^\s*(parallel\s+for|simd)\b/.test(first.text));
    const { loop } = site;
    const parts =
      loop?.type === 'ForStatement'
        ? [loop.test, loop.update, loop.body].filter((part) => !!part)
        : loop
          ? [loop.left, loop.body]
          : [statement];
    const place = loop?.type === 'ForStatement' ? loop : scopes.parentOf(statement);
    const words = inside.flatMap(
      (pragma) => pragma.text.match(/(?<![.\w$])[\p{L}_$][\p{L}\d_$]*/gu) ?? [],
    );
    const { declarations, ...names } = capturesOf(scopes, statement, place, parts, words);

    const own = new MagicString(text);
    if (loop?.type === 'ForOfStatement') names.captures.push(LIST, DONE);
    let isAsync = false;
    const [problem] = diagnostics
      .holdingBack(() => {
        for (const pragma of inside) {
          const directive = diagnostics.recovering(() => parseDirective(diagnostics, pragma));
          const clause = directive?.clauses.find(({ name }) => name === AWAIT);
          if (clause && this.checkAwait(clause.at, statement, pragma === first)) isAsync = true;
        }
        this.capturePrivates(own, [...parts, ...declarations], statement, names);
        for (const node of scopes.pathTo(statement).filter(({ type }) => type === 'WithStatement'))
          diagnostics.report(startOf(node), '"with" hides what its names mean', 'remove it');
      })
      .keys();
    const piece = (from: number, to: number, lead = ''): LoopSource['pieces'][number] => [
      diagnostics.lineOf(from),
      Math.max(diagnostics.columnOf(from) - lead.length, 0),
      `${lead}${own.slice(from, to).replace(LINE_BREAK, '\n')}${lead && ';'}`,
    ];
    const source: LoopSource = {
      key: sha256(`${this.hash} ${startOf(statement)}`).slice(0, 32),
      file: this.file,
      line: diagnostics.lineOf(first.at),
      pieces: [
        piece(startOf(comments[0] ?? statement), endOf(statement)),
        ...declarations.map((node) =>
          piece(startOf(node), endOf(node), node.type === 'VariableDeclarator' ? 'const ' : ''),
        ),
      ],
      ...names,
      isResumed: loop !== undefined,
      isStrict: this.isStrict,
      isAsync,
      problem,
    };
    const constants = declarations.flatMap((node) =>
      node.type === 'VariableDeclarator' ? namesIn(node.id) : [],
    );
    const spell = (name: string): string => name.replace(PRIVATE, 'this.#');
    const apply = (code: MagicString, hasCountdown: boolean): MagicString => {
      // Without them a second rewrite finds nothing to do.
      for (const comment of comments) this.blank(code, comment, '');
      new StatementRewrite(
        code,
        { ...site, constants },
        source,
        this.prefix,
        spell,
        hasCountdown,
      ).run();
      return code;
    };
    const [from, to] = [startOf(comments[0] ?? statement), endOf(statement)];
    const [withCountdown, withGate] = [
      apply(this.code, true),
      apply(new MagicString(text), false),
    ].map((code) => code.slice(from, to)) as [string, string];
    this.edits.push({ from, to, key: source.key, line: source.line, withCountdown, withGate });
  }

  private checkAwait(at: number, statement: js.Node, isOutermost: boolean): boolean {
    const { diagnostics, file, scopes } = this;
    if (!isOutermost)
      diagnostics.report(at, `${AWAIT} is not on the outermost directive`, 'move it there');
    else if (allowsAwait(file, scopes.ownerOf(statement))) return true;
    else
      diagnostics.report(
        at,
        `${AWAIT} needs an async function, or the top level of an ES module`,
        'make the function async, or remove the clause',
      );
    return false;
  }

  private blank(code: MagicString, node: js.Node | js.Comment, text: string): void {
    const old = this.text.slice(startOf(node), endOf(node));
    code.overwrite(
      startOf(node),
      endOf(node),
      text + blanked(old).replace(new RegExp(`^ {0,${text.length}}`), ''),
    );
  }

  private isPrivateAccessor(use: js.Node, name: string): boolean {
    const member = this.scopes
      .pathTo(use)
      .flatMap((node) => (node.type === 'ClassBody' ? node.body : []))
      .find((one) => 'key' in one && one.key.type === 'PrivateName' && one.key.id.name === name);
    return member?.type === 'ClassPrivateMethod' && member.kind !== 'method';
  }

  /** Only code inside the class can read `this.#x`, so it is captured like a variable. */
  private capturePrivates(
    code: MagicString,
    roots: js.Node[],
    statement: js.Node,
    { captures, written, results }: Pick<LoopSource, 'captures' | 'written' | 'results'>,
  ): void {
    const { scopes } = this;
    const self = scopes.scopeOf('this', statement);
    for (const node of roots.flatMap((root) => [...descendantsOf(root).keys()])) {
      if (node.type !== 'MemberExpression' || node.property.type !== 'PrivateName') continue;
      if (node.object.type !== 'ThisExpression' || scopes.scopeOf('this', node) !== self) continue;
      const { name: title } = node.property.id;
      if (this.isPrivateAccessor(node, title)) {
        const problem = `the private accessor #${title} cannot be compiled`;
        this.diagnostics.report(startOf(node), problem, 'use the field behind it');
        continue;
      }
      const name = PRIVATE + title;
      const parent = scopes.parentOf(node);
      const isCalled =
        parent.type.endsWith('CallExpression') &&
        isWithin(node, (parent as js.CallExpression).callee);
      this.blank(code, node, isCalled ? `${name}.call` : name);
      if (isCalled) code.appendLeft(this.text.indexOf('(', endOf(node)) + 1, 'this, ');
      for (const names of scopes.setterOf(node) ? [captures, written, results] : [captures])
        if (!names.includes(name)) names.push(name);
    }
  }
}

export function rewrite(file: string, text: string): Rewritten {
  const diagnostics = new Diagnostics(file);
  let changed: Rewritten['changed'];
  let edits: Edit[] = [];
  const errors = diagnostics.holdingBack(() => {
    diagnostics.addFile(file, text);
    const tree = diagnostics.recovering(() => parseSource(diagnostics, text, 0, file, true));
    const pragmas = tree && findPragmas(diagnostics, tree.comments ?? []);
    if (!tree || !pragmas?.size) return;
    const work = new FileRewrite(diagnostics, file, text, tree, pragmas);
    work.run();
    ({ edits } = work);
    const { sourceType, body } = tree.program;
    if (work.code.hasChanged())
      changed = {
        code: work.code,
        isModule: sourceType === 'module',
        start: startOf(body[0] as js.Node),
      };
  });
  return { changed, edits, problems: [...errors.keys()] };
}
