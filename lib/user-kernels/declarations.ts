// Makes callable kernels from what a loaded library declares.
import { AbiType, type AnnotatedResult, type NativeKernel } from '../runtime/addon.js';
import {
  ALL_TYPES,
  type ArrayType,
  FLOATS,
  UINT8,
  UINT8_CLAMPED,
  allocating,
} from '../support/arrays.js';
import { type Plan, defineKernel } from '../kernels/define.js';
import {
  type ArrayArgument,
  type Parameter,
  array,
  boolean,
  checkArray,
  integer,
  integer64,
  lock,
  number,
  string,
} from '../kernels/parameters.js';
import type { AnyKernel } from '../kernels/registry.js';

export interface Declaration {
  name: string;
  entry: number;
  parameters: Parameter[];
  /** As TypeScript would write it. */
  result: string;
  resultArray: ArrayType | undefined;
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

function elementOf(code: number): ArrayType {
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

function declare({ index, declaration, parameters, result }: NativeKernel): Declaration {
  const [name = '', ...labels] = declaration
    .split(',')
    .map((word) => word.replace(/^.*::/, '').trim());
  const badName = [name, ...labels].find((word) => !IDENTIFIER.test(word));
  if (badName !== undefined) {
    throw new Error(
      `${JSON.stringify(badName)} is not a name; give one with NODE_OPENMP_KERNEL_AS`,
    );
  }
  if (name === 'then')
    throw new Error('a kernel named "then" would make its module look like a promise');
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
  const declarations = kernels.map(declare);
  const names = new Set<string>();
  for (const { name } of declarations) {
    if (names.has(name)) throw new Error(`it has two kernels named ${name}`);
    names.add(name);
  }
  return declarations;
}

export function defineUserKernel(
  { name, entry, parameters, result, resultArray }: Declaration,
  library: string,
  warn: (message: string) => void,
): AnyKernel {
  function plan(args: readonly unknown[], given: unknown): Plan {
    const isBytes = resultArray === UINT8 || resultArray === UINT8_CLAMPED;
    const out =
      resultArray && given !== undefined
        ? [checkArray(name, 'out', given, isBytes ? [UINT8, UINT8_CLAMPED] : [resultArray], true)]
        : [];
    function finish(native: unknown): unknown {
      const [value, argument = 0, code = 0, warnings = []] = Array.isArray(native)
        ? (native as AnnotatedResult)
        : [native];
      warnings.forEach(warn);
      if (resultArray === undefined) return value;
      const known = out[0] ?? (args[argument - 1] as ArrayArgument | undefined);
      if (known) return known.array;
      const [type, buffer] = [code === 0 ? resultArray : elementOf(code), value as ArrayBuffer];
      return allocating(name, type, buffer.byteLength / type.bytes, () => new type.create(buffer));
    }
    // Threads are proven for two levels of nesting, since we cannot see the kernel's regions.
    return { entry, args: [...args, ...out], work: Infinity, depth: 2, finish };
  }
  return defineKernel({
    name,
    parameters,
    result,
    library,
    makesArray: resultArray !== undefined,
    aliasing: 'any',
    plan: (args, _, out) => plan(args, out),
  }) as AnyKernel;
}
