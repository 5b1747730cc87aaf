// What a loaded library declares.
import type { StoredSignature } from '../marshal/stored.js';
import { AbiType, type NativeKernel } from '../runtime/addon.js';
import { ALL_TYPES, type ArrayType, FLOATS, UINT8, UINT8_CLAMPED } from '../support/arrays.js';
import { type Layout, type OpenKernel, typeText, withoutNullish } from '../support/layouts.js';
import {
  type Parameter,
  array,
  boolean,
  integer,
  integer64,
  lock,
  number,
  string,
} from '../kernels/parameters.js';

export interface Declaration {
  name: string;
  entry: number;
  parameters: Parameter[];
  /** As TypeScript would write it. */
  result: string;
  resultArray: ArrayType | undefined;
  /** If its arguments are copied. */
  signature?: StoredSignature;
  open?: OpenKernel;
}

const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$\u200c\u200d]*$/u;
const PLAIN_PARAMETERS: Record<number, (name: string) => Parameter> = {
  [AbiType.Bool]: boolean,
  [AbiType.String]: string,
  [AbiType.Lock]: (name) => lock(name, 'Lock'),
  [AbiType.NestLock]: (name) => lock(name, 'NestLock'),
  [AbiType.LockArray]: (name) => lock(name, 'LockArray'),
};
const PLAIN_RESULTS: Record<number, string> = { [AbiType.Void]: 'void', [AbiType.Bool]: 'boolean' };

export function elementOf(code: number): ArrayType {
  const type = ALL_TYPES.find((known) => known.code === (code & AbiType.Mask));
  if (type === undefined) throw new Error(`it uses an unknown type, ${code}`);
  return type;
}

function parameterOf(name: string, code: number): Parameter {
  const plain = PLAIN_PARAMETERS[code];
  if (plain !== undefined) return plain(name);
  const type = elementOf(code);
  if (code & AbiType.Array) {
    return array(
      name,
      type === UINT8 ? [UINT8, UINT8_CLAMPED] : [type],
      (code & AbiType.Writes) !== 0,
    );
  }
  if (FLOATS.includes(type)) return number(name);
  const signed = !type.name.includes('Uint');
  if (type.bytes === 8) return integer64(name, signed);
  const values = 2 ** (8 * type.bytes);
  return signed ? integer(name, -values / 2, values / 2 - 1) : integer(name, 0, values - 1);
}

function resultOf(code: number): string {
  const plain = PLAIN_RESULTS[code];
  if (plain !== undefined) return plain;
  const { name } = elementOf(code);
  if (code & AbiType.Array) return name;
  return name.startsWith('Big') ? 'bigint' : 'number';
}

/** It is checked as it is copied. `keys` are those that an object in its place may have. */
function copiedParameter(name: string, layout: Layout | undefined, keys: string[] = []): Parameter {
  const inner = layout && withoutNullish(layout);
  return {
    name,
    type: layout ? typeText(layout) : 'unknown',
    optional: layout === undefined || inner !== layout,
    ownKeys: inner ? ('fields' in inner ? inner.fields.map((field) => field.name) : []) : keys,
    check: (_, value) => value,
  };
}

function declareCopied(entry: number, stored: StoredSignature | OpenKernel): Declaration {
  const { name } = stored;
  const keys = 'keys' in stored ? stored.keys : [];
  const parameters = stored.parameters.map((one) => copiedParameter(one.name, one.layout, keys));
  if ('keys' in stored)
    return { name, entry, parameters, result: 'unknown', resultArray: undefined, open: stored };
  const result = typeText(stored.result).replace(/^(undefined|never)$/, 'void');
  const resultArray = ALL_TYPES.find((type) => type.name === result.replace('Buffer', UINT8.name));
  return { name, entry, parameters, result, resultArray, signature: stored };
}

function declarePlain({ index, declaration, parameters, result }: NativeKernel): Declaration {
  const [name = '', ...labels] = declaration
    .split(',')
    .map((word) => word.replace(/^.*::/, '').trim());
  const badName = [name, ...labels].find((word) => !IDENTIFIER.test(word));
  if (badName !== undefined) {
    throw new Error(
      `${JSON.stringify(badName)} is not a name; give one with NODE_OPENMP_KERNEL_AS`,
    );
  }
  if (labels.length > 0 && labels.length !== parameters.length) {
    throw new Error(
      `${name} has ${parameters.length} parameters, not counting a context, but names ${labels.length}`,
    );
  }
  return {
    name,
    entry: index,
    parameters: parameters.map((code, i) => parameterOf(labels[i] ?? `argument${i + 1}`, code)),
    result: resultOf(result),
    resultArray: result & AbiType.Array ? elementOf(result) : undefined,
  };
}

/** Throws an Error that says what is wrong with the library. */
export function declareAll(kernels: NativeKernel[]): Declaration[] {
  if (kernels.length === 0)
    throw new Error('it has no kernels; export each with NODE_OPENMP_KERNEL(name)');
  const declarations = kernels.map((kernel) =>
    kernel.declaration.startsWith('{')
      ? declareCopied(kernel.index, JSON.parse(kernel.declaration) as StoredSignature)
      : declarePlain(kernel),
  );
  const names = new Set<string>();
  for (const { name } of declarations) {
    if (!IDENTIFIER.test(name)) throw new Error(`${JSON.stringify(name)} is not a name`);
    if (name === 'then')
      throw new Error('a kernel named "then" would make its module look like a promise');
    if (names.has(name)) throw new Error(`it has two kernels named ${name}`);
    names.add(name);
  }
  return declarations;
}
