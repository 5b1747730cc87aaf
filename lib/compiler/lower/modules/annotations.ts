// The layouts that types describe. A type that allows several leaves its parameter open.
import type * as js from '@babel/types';
import { ABSENT, type Field, type Layout, listLayout } from '../../../support/layouts.js';
import { LIMITS } from '../../../support/limits.js';
import { ARRAYS } from '../../ir/types.js';
import { keyOf, withoutExport } from '../syntax.js';
import { typedefsIn } from './jsdoc.js';
import type { Source, Sources } from './sources.js';

const KEYWORDS: Partial<Record<string, Layout['kind']>> = {
  TSNumberKeyword: 'number',
  NumericLiteral: 'number',
  UnaryExpression: 'number',
  TSBooleanKeyword: 'boolean',
  BooleanLiteral: 'boolean',
  TSBigIntKeyword: 'bigint',
  BigIntLiteral: 'bigint',
  TSStringKeyword: 'string',
  StringLiteral: 'string',
  TSUndefinedKeyword: 'undefined',
  TSNullKeyword: 'null',
};

export const optionalOf = (layout: Layout): Layout =>
  layout.kind === 'optional' ? layout : { kind: 'optional', layout };

/** In types looked at, for one parameter. */
const MOST_WORK = 5000;

const OPEN = new Error('open');

class Reading {
  private work = 0;

  constructor(private readonly sources: Sources) {}

  layoutOf(type: js.Node | null | undefined, source: Source, depth: number): Layout {
    if (!type || depth > 4 * LIMITS.valueDepth || this.work++ > MOST_WORK) throw OPEN;
    const inner = (part: js.Node | null | undefined): Layout =>
      this.layoutOf(part, source, depth + 1);
    const kind = KEYWORDS[type.type];
    if (kind) return { kind } as Layout;
    switch (type.type) {
      case 'TSTypeAnnotation':
      case 'TSParenthesizedType':
        return inner(type.typeAnnotation);
      case 'TSTypeAliasDeclaration':
        return inner(type.typeParameters ? null : type.typeAnnotation);
      case 'TSTypeOperator':
        return inner(type.operator === 'readonly' ? type.typeAnnotation : null);
      case 'TSLiteralType':
        return inner(type.literal);
      case 'TSArrayType':
        return listLayout(inner(type.elementType));
      case 'TSNamedTupleMember':
        return inner(type.optional ? null : type.elementType);
      case 'TSTupleType':
        return {
          kind: 'tuple',
          fields: type.elementTypes.map((part, i) => ({ name: String(i), layout: inner(part) })),
        };
      case 'TSUnionType':
        return unionOf(type.types.map(inner));
      case 'TSEnumDeclaration':
        return unionOf(
          type.members.map(({ initializer }) => ({
            kind: initializer?.type === 'StringLiteral' ? 'string' : 'number',
          })),
        );
      case 'TSTypeLiteral':
        return { kind: 'object', fields: type.members.map((member) => fieldOf(member, inner)) };
      case 'TSInterfaceDeclaration': {
        const bases = (type.typeParameters ? [null] : (type.extends ?? [])).map(inner);
        const fields = [
          ...bases.flatMap((base) => ('fields' in base ? base.fields : [])),
          ...type.body.body.map((member) => fieldOf(member, inner)),
        ];
        return {
          kind: 'object',
          fields: [...new Map(fields.map((field) => [field.name, field])).values()],
        };
      }
      case 'TSExpressionWithTypeArguments':
      case 'TSTypeReference': {
        const name = 'typeName' in type ? type.typeName : type.expression;
        const word = name.type === 'Identifier' ? name.name : name.right.name;
        const found = name.type === 'Identifier' ? this.declarationOf(word, source, 0) : undefined;
        return found
          ? this.layoutOf(...found, depth + 1)
          : builtIn(word, () => inner(type.typeParameters?.params[0]));
      }
      default:
        throw OPEN;
    }
  }

  private declarationOf(
    name: string,
    source: Source,
    hops: number,
  ): [js.Node | undefined, Source] | undefined {
    const body =
      hops < LIMITS.imports && this.work++ < MOST_WORK ? (source.program?.body ?? []) : [];
    const own = body
      .map(withoutExport)
      .filter(
        (node) =>
          /^(TS\w+|Class)Declaration$/.test(node.type) &&
          keyOf((node as js.ClassDeclaration).id ?? node) === name,
      );
    const typedef = typedefsIn(source).get(name);
    // Declarations that merge are left to the call.
    if (own.length > 0 || typedef)
      return [own.length > 1 ? undefined : (own[0] ?? typedef), source];
    for (const node of body) {
      const from =
        'source' in node && !node.source?.value.startsWith('node-openmp') ? node.source : undefined;
      const item = (('specifiers' in node ? node.specifiers : []) as js.ModuleSpecifier[]).find(
        (one) => keyOf('exported' in one ? one.exported : one.local) === name,
      );
      const original =
        item &&
        keyOf(
          item.type === 'ImportSpecifier'
            ? item.imported
            : item.type === 'ExportSpecifier'
              ? item.local
              : item,
        );
      const wanted = node.type === 'ExportAllDeclaration' ? name : original;
      const found =
        from && wanted
          ? this.declarationOf(wanted, this.sources.imported(from, source), hops + 1)
          : undefined;
      if (found) return found;
    }
    return undefined;
  }
}

function fieldOf(
  member: js.TSTypeElement,
  inner: (type: js.Node | null | undefined) => Layout,
): Field {
  const name =
    member.type === 'TSPropertySignature' ? keyOf(member.key, member.computed) : undefined;
  if (name === undefined || member.type !== 'TSPropertySignature') throw OPEN;
  const layout = inner(member.typeAnnotation);
  return { name, layout: member.optional ? optionalOf(layout) : layout };
}

function unionOf(parts: Layout[]): Layout {
  const isNothing = ({ kind }: Layout): boolean => kind === 'undefined' || kind === 'null';
  const present = parts
    .filter((part) => !isNothing(part))
    .map((part) => (part.kind === 'optional' ? part.layout : part));
  const [first = ABSENT] = present;
  const textOf = (layout: Layout): string =>
    JSON.stringify(layout).replace(/Uint8ClampedArray|"Buffer"/, (name) =>
      name.startsWith('"') ? '"Uint8Array"' : 'Uint8Array',
    );
  if (present.some((part) => textOf(part) !== textOf(first))) throw OPEN;
  return parts.some((part) => isNothing(part) || part.kind === 'optional')
    ? optionalOf(first)
    : first;
}

function builtIn(name: string, argument: () => Layout): Layout {
  if (ARRAYS.has(name) || name === 'Buffer') return { kind: 'typed', name };
  if (/^(Lock|NestLock|LockArray)$/.test(name)) return { kind: 'lock', name };
  if (name === 'Array' || name === 'ReadonlyArray') return listLayout(argument());
  if (name !== 'Readonly') throw OPEN;
  return argument();
}

export function layoutOfType(
  sources: Sources,
  source: Source,
  type: js.Node | null | undefined,
): Layout | undefined {
  try {
    return new Reading(sources).layoutOf(type, source, 0);
  } catch (error) {
    if (error !== OPEN) throw error;
    return undefined;
  }
}
