// The C++ file: tables, functions, and the entries that the addon calls.
import type { OpenKernel } from '../../support/layouts.js';
import { cString } from '../../support/text.js';
import { type Diagnostics, shortName } from '../diagnostics.js';
import { MultiMap, required, zip } from '../ir/collections.js';
import { has } from '../ir/directives.js';
import { type Module, type Node, type Opcode, type Value, bodyOf } from '../ir/nodes.js';
import { NUMBER, type Type, isNested, loadedFrom } from '../ir/types.js';
import { contains, nodesIn, withCallees } from '../ir/walk.js';
import { entryLines, openLines } from './entries.js';
import { Names, cppType } from './names.js';
import { Statements } from './statements.js';

/** The headers that only some files need, by the operations that need them. */
const HEADERS: Record<string, Opcode[]> = {
  'sorting.h': ['sortStep'],
  'long-chains.h': ['exp', 'log', 'hasVectorPow'],
  'powers.h': ['hasVectorPow'],
  'dependences.h': ['neverMeet'],
  'nesting.h': ['isTree', 'areApartBelow'],
  'watch.h': ['watch', 'mark', 'watchCopy'],
};

/** In nodes. A smaller file would spend most of its time on the headers. */
const LEAST_FILE = 600;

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
  const isView = !contains(node, (inner) => has(inner, 'task'));
  const params = node.params.map(
    (param) => `const ${cppType(param.type, isView)} ${names.of(param)}`,
  );
  const name = names.ofFunction(node);
  const [first, second] = node.results;
  const result = second ? `${name}_results` : first ? cppType(first.type) : 'void';
  const hint = node.flags?.rare ? 'JS_COLD ' : '';
  return `${hint}static ${result} ${name}(${['const js::Job& job', ...params].join(', ')})`;
}

function resultLines(node: Node, names: Names): string[] {
  const parts = node.results.map(({ type }, i) => `${cppType(type)} part${i};`);
  return parts.length > 1 ? [`struct ${names.ofFunction(node)}_results {`, ...parts, '};'] : [];
}

/** Those that it holds come first. */
function tablesIn(values: Value[], found = new Set<Value>()): Set<Value> {
  for (const value of values) {
    if (!value.table || found.has(value)) continue;
    if (isNested(value.type)) tablesIn(value.table.elements, found);
    found.add(value);
  }
  return found;
}

function tableLines(value: Value, names: Names): string[] {
  const { elements = [], clamps = false, isBuffer = false } = value.table ?? {};
  const elementType = required(value.type.element);
  const [name, type] = [names.of(value), cppType(elementType)];
  const literals = elements.map((element) => {
    if (elementType.bounds) return String(element.constant);
    return isNested(value.type) ? names.of(element) : `${type}(${names.of(element)})`;
  });
  // The elements are views, so that nothing is destroyed at exit.
  const stored = cppType(elementType, true);
  const [qualifier, cast] =
    loadedFrom(value.type) === NUMBER
      ? ['constexpr', `const_cast<${type}*>`]
      : ['const', `(${type}*)`];
  return [
    `static const ${stored} ${name}_elements[] = {${[...literals, '{}'].join(', ')}};`,
    `static ${qualifier} js::View<${type}> ${name}{${cast}(${name}_elements), ${elements.length}, nullptr, 0, ${clamps}, ${isBuffer}};`,
    '',
  ];
}

const holdsBigints = ({ isBig, element, held = element }: Type): boolean =>
  isBig ?? (held !== undefined && holdsBigints(held));

function headersFor(kernels: Node[], nodes: Node[]): string[] {
  const hasBigs = nodes.some(({ args, results }) =>
    [...args, ...results].some(({ type }) => holdsBigints(type)),
  );
  return [
    'runtime.h',
    ...Object.entries(HEADERS).flatMap(([header, ops]) =>
      nodes.some(({ op }) => ops.includes(op)) ? header : [],
    ),
    ...(kernels.some(({ flags }) => flags?.isInPlace) ? ['undo.h'] : []),
    ...(hasBigs ? ['bigints.h'] : []),
    ...(kernels.some(({ signature }) => signature) ? ['graph.h'] : []),
  ];
}

function emitFile(
  kernels: Node[],
  open: OpenKernel[],
  diagnostics: Diagnostics,
  onlyOpenmp2: boolean,
): string {
  const functions = withCallees(kernels);
  const names = new Names();
  const nodes = nodesIn(functions);
  const tables = tablesIn(nodes.flatMap(({ args }) => args));
  const files = diagnostics.files.map(
    ({ file, firstLine }) => `{${firstLine}, ${cString(shortName(file))}}`,
  );
  const written = functions.map((node) => {
    const own = new Names(names);
    const statements = new Statements(own, diagnostics, onlyOpenmp2);
    return { signature: signatureOf(node, own), body: statements.lines(bodyOf(node), {}) };
  });
  return indented([
    '// Translated from TypeScript by node-openmp.',
    ...headersFor(kernels, nodes).map((header) => `#include <node_openmp_ts/${header}>`),
    '',
    `static const js::File kFiles[] = {${files.reverse().join(', ')}};`,
    '',
    ...[...tables].flatMap((table) => tableLines(table, names)),
    ...functions.flatMap((node) => resultLines(node, names)),
    ...written.map(({ signature }) => `${signature};`),
    '',
    ...written.flatMap(({ signature, body }) => [`${signature} {`, ...body, '}', '']),
    ...kernels.flatMap((node) => entryLines(node, names)),
    ...open.map(openLines),
  ]);
}

/** Deals the kernels, in order, to at most `most` files of about one size. */
export function emitModule(
  { functions, open }: Module,
  diagnostics: Diagnostics,
  most: number,
  onlyOpenmp2: boolean,
): string[] {
  const kernels = functions.filter(({ flags }) => flags?.exported);
  const sizes = kernels.map((kernel) => nodesIn(withCallees([kernel])).length);
  const total = sizes.reduce((a, b) => a + b, 0);
  const count = Math.max(Math.min(most, Math.floor(total / LEAST_FILE)), 1);
  const files = new MultiMap<number, Node>();
  zip(kernels, sizes).reduce((before, [kernel, size]) => {
    files.add(Math.floor(((before + size / 2) / total) * count), kernel);
    return before + size;
  }, 0);
  const groups = kernels.length > 0 ? files.entries().map(([, own]) => own) : [[]];
  return groups.map((own, i) => emitFile(own, i === 0 ? open : [], diagnostics, onlyOpenmp2));
}
