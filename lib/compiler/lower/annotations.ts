import type * as js from '@babel/types';
import { ARRAYS, BOOLEAN, LOCKS, NUMBER, type Type } from '../ir/types.js';
import { type Context, VOID } from './context.js';
import { startOf } from './parse.js';

const NAMED = new Map<string, Type>([
  ...ARRAYS,
  ...LOCKS.map((type): [string, Type] => [type.name, type]),
  ['TSNumberKeyword', NUMBER],
  ['TSBooleanKeyword', BOOLEAN],
  ['TSVoidKeyword', VOID],
]);

type Annotation = js.Node | null | undefined;

/** The name of the type, behind any aliases. */
export function typeNameIn(context: Context, annotation: Annotation): string | undefined {
  if (!annotation) return undefined;
  if (annotation.type === 'TSTypeAnnotation' || annotation.type === 'TSParenthesizedType')
    return typeNameIn(context, annotation.typeAnnotation);
  let name: string = annotation.type;
  if (annotation.type === 'TSTypeReference') {
    const { typeName, typeParameters } = annotation;
    ({ name } = typeName.type === 'Identifier' ? typeName : typeName.right);
    const meant =
      context.file.aliases.get(name) ?? (name === 'Readonly' ? typeParameters?.params[0] : null);
    if (meant) return context.file.nested(startOf(meant), () => typeNameIn(context, meant));
  }
  if (NAMED.has(name)) return name;
  throw context.error(
    annotation,
    'unsupported type',
    'use number, boolean, a lock, or one typed array type other than the BigInt ones',
  );
}

export const typeIn = (context: Context, annotation: Annotation): Type | undefined =>
  NAMED.get(typeNameIn(context, annotation) ?? '');
