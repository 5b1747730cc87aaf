// What the addon calls, and what it tells JS of each kernel.
import { storedSignature } from '../../marshal/stored.js';
import { ALL_TYPES } from '../../support/arrays.js';
import type { OpenKernel } from '../../support/layouts.js';
import { cString } from '../../support/text.js';
import { required } from '../ir/collections.js';
import { type Node, functionName } from '../ir/nodes.js';
import { BOOLEAN, LOCK, LOCKS, LOCK_ARRAY, NEST_LOCK, NUMBER, type Type } from '../ir/types.js';
import { type Names, cppType } from './names.js';

/** For each type that is no array: its name in the ABI, and how js::Call reads it. */
const SCALARS = new Map<Type, [code: string, reader: string]>([
  [NUMBER, ['FLOAT64', 'number']],
  [BOOLEAN, ['BOOL', 'boolean']],
  [LOCK, ['LOCK', 'locks']],
  [NEST_LOCK, ['NEST_LOCK', 'locks']],
  [LOCK_ARRAY, ['LOCK_ARRAY', 'locks']],
]);

interface Entry {
  declaration: string;
  codes: string[];
  result: string;
  lines: string[];
}

function codeOf(type: Type | undefined, isClamped = false): string {
  if (type?.element === undefined)
    return `NODE_OPENMP_${(type && SCALARS.get(type)?.[0]) ?? 'VOID'}`;
  const name = isClamped ? 'Uint8ClampedArray' : type.name;
  return `NODE_OPENMP_ARRAY | ${ALL_TYPES.find((known) => known.name === name)?.code}U`;
}

function plainEntry(node: Node, name: string): Entry {
  const { params, results, flags } = node;
  const args = params.map(
    ({ type }, i) =>
      `call.${SCALARS.get(type)?.[1] ?? `array<${cppType(required(type.element))}>`}(${i})`,
  );
  const called = `${name}(${['call.job()', ...args].join(', ')})`;
  return {
    declaration: [
      functionName(node),
      ...(flags?.isInPlace ? [] : params.map((param) => param.name)),
    ].join(', '),
    codes: params.map(
      ({ type }) => `${codeOf(type)}${type.element ? ' | NODE_OPENMP_WRITES' : ''}`,
    ),
    result: codeOf(results[0]?.type, flags?.clamped),
    lines: [`${results.length > 0 ? `call.give(${called})` : called};`],
  };
}

/** Its arguments come as node_openmp_ts/graph.h says, and its locks after them. */
function graphEntry({ params, results, signature }: Node, name: string): Entry {
  const locks = params.filter(({ type }) => LOCKS.includes(type));
  const args = params.map((param, i) => {
    const source = locks.includes(param)
      ? `call.locks(${3 + locks.indexOf(param)})`
      : `graph.take<${cppType(param.type)}>()`;
    return `const auto leaf${i} = ${source};`;
  });
  const called = `${name}(${['call.job()', ...params.map((_, i) => `leaf${i}`)].join(', ')});`;
  const leaves = results.map((_, i) => (results.length > 1 ? `result.part${i}` : 'result'));
  const stored = storedSignature(required(signature));
  return {
    declaration: JSON.stringify(stored),
    codes: [
      'NODE_OPENMP_ARRAY_LIST',
      codeOf(NUMBER),
      codeOf(NUMBER),
      ...locks.map(({ type }) => codeOf(type)),
    ],
    result: `NODE_OPENMP_${stored.isResultInPool ? 'VOID' : 'ARRAY_LIST'}`,
    lines: [
      'js::Graph graph(call);',
      ...args,
      results.length > 0 ? `const auto result = ${called}` : called,
      `graph.${stored.isResultInPool ? 'give_in_pool' : 'give'}(${leaves.join(', ')});`,
    ],
  };
}

export function entryLines(node: Node, names: Names): string[] {
  const name = names.ofFunction(node);
  const { declaration, codes, result, lines } = (node.signature ? graphEntry : plainEntry)(
    node,
    name,
  );
  const body = node.flags?.isInPlace
    ? [`js::Undo::run(raw, kFiles, ${name}_types, [](const js::Call& call) {`, ...lines, '});']
    : ['js::Call call(raw, kFiles);', 'try {', ...lines, '} catch (const js::Stop&) {', '}'];
  return [
    `static const uint32_t ${name}_types[] = {${[...codes, 0].join(', ')}};`,
    `static void ${name}_entry(node_openmp_call* raw) {`,
    ...body,
    '}',
    `static js::Kernel ${name}_kernel(${cString(declaration)}, ${name}_types, ${codes.length}, ${result}, ${name}_entry);`,
    '',
  ];
}

/** It is only announced, and is compiled at its first call. */
export const openLines = (kernel: OpenKernel, index: number): string =>
  `static js::Kernel open${index}(${cString(JSON.stringify(kernel))}, nullptr, 0, NODE_OPENMP_VOID, [](node_openmp_call*) {});`;
