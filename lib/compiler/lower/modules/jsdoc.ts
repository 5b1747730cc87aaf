// Types in JSDoc comments, as TypeScript's syntax.
import type * as js from '@babel/types';
import { parseType } from '../parse.js';
import { startOf } from '../syntax.js';
import type { Source } from './sources.js';

interface Tag {
  tag: string;
  type: string;
  /** With dots, for a field of an earlier one. */
  name: string;
  isOptional: boolean;
}

function tagsIn({ type: kind, value }: js.Comment): Tag[] {
  const text =
    kind === 'CommentBlock' && value.startsWith('*') ? value.replace(/^\s*\*/gm, '') : '';
  return text.split(/(?=@\w)/).flatMap((part) => {
    const [opening, tag = ''] = /^@(\w+)\s*\{/.exec(part) ?? [];
    let end = opening?.length ?? 0;
    for (let depth = 1; depth > 0 && end < part.length; end++)
      depth += Number(part[end] === '{') - Number(part[end] === '}');
    const [, bracket, name = ''] = /^\s*(\[?)\s*([\w$.]*)/.exec(part.slice(end)) ?? [];
    const type = part
      .slice(opening?.length, end - 1)
      .replaceAll('.<', '<')
      .trim();
    return opening
      ? {
          tag,
          name,
          type: type.replace(/=$/, '').replace(/^\?(.+)/s, '($1) | null'),
          isOptional: bracket === '[' || type.endsWith('='),
        }
      : [];
  });
}

/** `fields` are the tags that may describe its fields, each with its name inside it. */
function textOf({ type }: Tag, fields: Tag[]): string {
  const members = fields
    .filter(({ name }) => !name.includes('.'))
    .map(
      (field) =>
        `${field.name}${field.isOptional ? '?' : ''}: ${textOf(field, below(field, fields))}`,
    );
  return /^object$/i.test(type) && members.length > 0 ? `{ ${members.join('; ')} }` : type;
}

const below = (outer: Tag, tags: Tag[]): Tag[] =>
  tags.flatMap((tag) =>
    tag.name.startsWith(`${outer.name}.`)
      ? { ...tag, name: tag.name.slice(outer.name.length + 1) }
      : [],
  );

const typedefs = new WeakMap<Source, Map<string, js.TSType | undefined>>();

export function typedefsIn(source: Source): Map<string, js.TSType | undefined> {
  const found = typedefs.get(source) ?? new Map<string, js.TSType | undefined>();
  for (const tags of typedefs.has(source) ? [] : source.comments.map(tagsIn)) {
    tags.forEach((tag, i) => {
      const count = tags.slice(i + 1).findIndex((next) => !next.tag.startsWith('prop'));
      if (tag.tag === 'typedef')
        found.set(
          tag.name,
          parseType(textOf(tag, tags.slice(i + 1, count < 0 ? undefined : i + 1 + count))),
        );
    });
  }
  typedefs.set(source, found);
  return found;
}

/** The type of a function's parameter, from the comment above the statement that holds the function. */
export function documentedType(
  source: Source,
  text: string,
  owner: js.Function,
  position: number,
  name?: string,
): js.TSType | undefined {
  const statement = source.program?.body.find(({ end }) => (end ?? 0) > startOf(owner));
  const comment =
    statement && source.comments.findLast(({ end }) => (end ?? 0) <= startOf(statement));
  if (!comment || text.slice(comment.end, startOf(statement)).trim() !== '') return undefined;
  const tags = tagsIn(comment).filter(({ tag }) => /^(param|arg)/.test(tag));
  const own = tags.filter((tag) => !tag.name.includes('.'));
  const tag = name === undefined ? own[position] : own.find((one) => one.name === name);
  return (
    tag && parseType(`(${textOf(tag, below(tag, tags))})${tag.isOptional ? ' | undefined' : ''}`)
  );
}
