// The C++ file: tables, functions, and the entries that the addon calls.
import { ALL_TYPES } from '../../support/arrays.js';
import { cString } from '../../support/text.js';
import type { Diagnostics } from '../diagnostics.js';
import { has } from '../ir/directives.js';
import { type Module, type Node, type Value, bodyOf } from '../ir/nodes.js';
import { BOOLEAN, LOCK, LOCK_ARRAY, NEST_LOCK, NUMBER, type Type } from '../ir/types.js';
import { Index, contains, nodesIn, withCallees } from '../ir/walk.js';
import { Names, doubleLiteral } from './names.js';
import { Statements } from './statements.js';

/** For each type that is no array: its name in the ABI, and how js::Call reads it. */
const SCALARS = new Map<Type, [code: string, reader: string]>([
  [NUMBER, ['FLOAT64', 'number']],
  [BOOLEAN, ['BOOL', 'boolean']],
  [LOCK, ['LOCK', 'locks']],
  [NEST_LOCK, ['NEST_LOCK', 'locks']],
  [LOCK_ARRAY, ['LOCK_ARRAY', 'locks']],
]);

/** The headers that only some files need, by the operations that need them. */
const HEADERS = {
  'long-chains.h': /^(exp|log)$/,
  'dependences.h': /^neverMeet$/,
  'watch.h': /^(watch|mark|watchCopy)$/,
};

/** In nodes. A smaller file would spend most of its time on the headers. */
const LEAST_FILE = 600;

function codeOf(type: Type | undefined, isClamped = false): string {
  if (type?.element === undefined)
    return `NODE_OPENMP_${(type && SCALARS.get(type)?.[0]) ?? 'VOID'}`;
  const name = isClamped ? 'Uint8ClampedArray' : type.name;
  return `NODE_OPENMP_ARRAY | ${ALL_TYPES.find((known) => known.name === name)?.code}U`;
}

/** Indents by the braces, which this code puts only at the ends of lines. */
function indented(lines: string[]): string {
  let depth = 0;
  const laidOut = lines.map((line) => {
    if (line.startsWith('}')) depth--;
    const text =
      line === '' || line.startsWith('#') ? line : '  '.repeat(Math.min(depth, 40)) + line;
    if (line.endsWith('{')) depth++;
    return text;
  });
  return `${laidOut.join('\n')}\n`;
}

function signatureOf(node: Node, names: Names): string {
  // A task may outlive the call, so it must hold on to an array. Otherwise the caller does.
  const holder = contains(node, (inner) => has(inner, 'task')) ? 'Array' : 'View';
  const params = node.params.map(
    (param) => `const ${param.type.cpp.replace('Array', holder)} ${names.of(param)}`,
  );
  return `static ${node.results[0]?.type.cpp ?? 'void'} ${names.ofFunction(node)}(${['const js::Job& job', ...params].join(', ')})`;
}

function tableLines(value: Value, names: Names): string[] {
  const { elements = [], clamps } = value.table ?? {};
  const [name, type] = [names.of(value), value.type.element?.cpp];
  const literals = [...elements, 0].map((element) =>
    value.type.element?.bounds ? String(element) : `${type}(${doubleLiteral(element)})`,
  );
  return [
    `static const ${type} ${name}_elements[] = {${literals.join(', ')}};`,
    `static constexpr js::View<${type}> ${name}{const_cast<${type}*>(${name}_elements), ${elements.length}, nullptr, 0, ${clamps}};`,
    '',
  ];
}

function kernelLines(node: Node, names: Names, file: string): string[] {
  const { params, results, words = [], flags } = node;
  const name = names.ofFunction(node);
  const args = params.map(
    ({ type }, i) => `call.${SCALARS.get(type)?.[1] ?? `array<${type.element?.cpp}>`}(${i})`,
  );
  const called = `${name}(${['call.job()', ...args].join(', ')})`;
  const codes = params.map(
    ({ type }) => `${codeOf(type)}${type.element ? ' | NODE_OPENMP_WRITES' : ''}`,
  );
  const declaration = cString([...words, ...params.map((param) => param.name)].join(', '));
  return [
    `static void ${name}_entry(node_openmp_call* raw) {`,
    `js::Call call(raw, ${cString(file)});`,
    'try {',
    `${results.length > 0 ? `call.give(${called})` : called};`,
    '} catch (const js::Stop&) {',
    '}',
    '}',
    `static const uint32_t ${name}_types[] = {${[...codes, 0].join(', ')}};`,
    `static js::Kernel ${name}_kernel(${declaration}, ${name}_types, ${params.length}, ${codeOf(results[0]?.type, flags?.clamped)}, ${name}_entry);`,
    '',
  ];
}

function emitFile(kernels: Node[], diagnostics: Diagnostics): string {
  const functions = withCallees(kernels);
  const names = new Names();
  const nodes = nodesIn(functions);
  const tables = new Set(nodes.flatMap(({ args }) => args).filter(({ table }) => table));
  const headers = Object.entries(HEADERS).filter(([, pattern]) =>
    nodes.some(({ op }) => pattern.test(op)),
  );
  const written = functions.map((node) => {
    const own = new Names(names);
    const signature = signatureOf(node, own);
    return { signature, body: new Statements(own, diagnostics).lines(bodyOf(node), {}) };
  });
  return indented([
    '// Translated from TypeScript by node-openmp.',
    ...['runtime.h', ...headers.map(([header]) => header)].map(
      (header) => `#include <node_openmp_ts/${header}>`,
    ),
    '',
    ...[...tables].flatMap((table) => tableLines(table, names)),
    ...written.map(({ signature }) => `${signature};`),
    '',
    ...written.flatMap(({ signature, body }) => [`${signature} {`, ...body, '}', '']),
    ...kernels.flatMap((node) => kernelLines(node, names, diagnostics.shortName)),
  ]);
}

/** Deals the kernels, in order, to at most `most` files of about one size. */
export function emitModule(
  { functions }: Module,
  diagnostics: Diagnostics,
  most: number,
): string[] {
  const kernels = functions.filter(({ flags }) => flags?.exported);
  const sizes = kernels.map((kernel) => nodesIn(withCallees([kernel])).length);
  const total = sizes.reduce((a, b) => a + b, 0);
  const count = Math.max(Math.min(most, Math.floor(total / LEAST_FILE)), 1);
  const files = new Index<number>();
  sizes.reduce((before, size, i) => {
    files.add(Math.floor(((before + size / 2) / total) * count), kernels[i] as Node);
    return before + size;
  }, 0);
  return files.entries().map(([, own]) => emitFile(own, diagnostics));
}
