// Copying code that is written for one layout, so that the engine sees one shape at each access. It
// does the usual elements of a list, and stops at any other, which the general code then takes.
import vm from 'node:vm';
import {
  type Columns,
  type Compound,
  type Layout,
  State,
  columnsOf,
} from '../../support/layouts.js';
import { remembered } from '../../support/remembered.js';
import { type Copy, Kind, UNWRITTEN, hasOnlyScalarsWritten, isTracked, widthsIn } from './wire.js';

/** A longer one may be in the list many times, and must not be copied as often. */
const LONGEST_ROW = 64;

/** What the code uses of a Packer. */
export interface Destination {
  pool: Float64Array;
  objects: unknown[];
  written: Copy[];
  copies: Map<unknown, Copy>;
  /** Those of the objects that the general code has accepted. */
  prototypes: Map<Compound, unknown>;
  reserve(count: number): number;
}

/** Gives the index at which it stopped. */
type CopyIn = (
  to: Destination,
  list: unknown[],
  from: number,
  length: number,
  starts: number[],
) => number;

/** Text from users goes in only as JSON. Unlike `new Function`, no flag of Node's turns this off. */
const compiled = (parameters: string, lines: string[], layouts: Layout[] = []): unknown =>
  (
    vm.compileFunction(`'use strict'; return (${parameters}) => {\n${lines.join('\n')}\n}`, [
      'layouts',
    ]) as (given: Layout[]) => unknown
  )(layouts);

const differ = (a: string, b: string): string =>
  `(${a} !== ${b} ? ${a} === ${a} || ${b} === ${b} : ${a} === 0 && 1 / ${a} !== 1 / ${b})`;

class Writer {
  readonly lines: string[] = [];
  readonly layouts: Layout[] = [];
  /** They run once the whole element is known to fit. */
  readonly commits: string[] = [];
  isPossible = true;
  private names = 0;
  private readonly tracked: string[] = [];

  /** The expressions for the doubles of `owner[key]`. */
  member(owner: string, key: string, layout: Layout): string[] {
    const value = this.name(`${owner}[${key}]`);
    const inner = layout.kind === 'optional' ? layout.layout.kind : '';
    if (inner !== 'number' && inner !== 'boolean') return this.leaves(value, layout);
    const isThere = `typeof ${value} === '${inner}'`;
    this.require(`${isThere} || ${value} === undefined || ${value} === null`);
    return [
      `${isThere} ? ${State.Present} : ${value} === null ? ${State.Null} : ${key} in ${owner} ? ${State.Undefined} : ${State.Absent}`,
      `${isThere} ? +${value} : 0`,
    ];
  }

  private name(code: string): string {
    this.lines.push(`const v${this.names} = ${code};`);
    return `v${this.names++}`;
  }

  private require(test: string): void {
    this.lines.push(`if (!(${test})) return i;`);
  }

  private requirePrototype(value: string, layout: number): void {
    this.require(`Object.getPrototypeOf(${value}) === prototype${layout}`);
  }

  private leaves(value: string, layout: Layout): string[] {
    const { kind } = layout;
    if (kind === 'number' || kind === 'boolean') {
      this.require(`typeof ${value} === '${kind}'`);
      return [`+${value}`];
    }
    if (kind === 'absent' || kind === 'undefined') this.require(`${value} === undefined`);
    else if (kind === 'list') return this.row(value, layout);
    else if (kind === 'object' || kind === 'tuple') return this.record(value, layout);
    else this.isPossible &&= kind === 'opaque';
    return [];
  }

  private identity(value: string): string {
    this.commits.push(`const v${this.names} = objects.push(${value}) - 1;`);
    return `v${this.names++}`;
  }

  private row(value: string, layout: Compound): string[] {
    const { layout: element, isWritten } = columnsOf(layout);
    this.isPossible &&= element.kind === 'number' && !isWritten && !isTracked(layout);
    this.require(`Array.isArray(${value})`);
    const length = this.name(`${value}.length`);
    this.require(`${length} >>> 0 === ${length} && ${length} <= ${LONGEST_ROW}`);
    this.requirePrototype(value, this.layouts.push(layout) - 1);
    const at = this.name(`to.reserve(${length})`);
    this.lines.push(
      `pool = to.pool; for (let k = 0; k < ${length}; k++) {`,
      `const x = ${value}[k]; if (typeof x !== 'number') return i; pool[${at} + k] = x; }`,
    );
    return [this.identity(value), '0', `8 * ${at}`, length, `${8 * Kind.Size}`];
  }

  private record(value: string, layout: Compound): string[] {
    const { kind, fields, isSealed, inherited = [] } = layout;
    const own = this.layouts.push(layout) - 1;
    const written = fields.filter(({ isWritten }) => isWritten);
    this.isPossible &&= !isSealed && (written.length === 0 || hasOnlyScalarsWritten(layout));
    this.isPossible &&= fields.every(({ name }) => !/^([gs]et |bytes$)/.test(name));
    this.require(`typeof ${value} === 'object' && ${value} !== null`);
    const read = new Map(
      fields.map((field) => [field, this.member(value, JSON.stringify(field.name), field.layout)]),
    );
    this.requirePrototype(value, own);
    if (kind === 'tuple') this.require(`${value}.length === ${fields.length}`);
    for (const name of inherited) this.require(`!Object.hasOwn(${value}, ${JSON.stringify(name)})`);
    const row = [
      this.identity(value),
      ...fields.flatMap((field) => (field.isWritten ? [] : (read.get(field) ?? []))),
    ];
    if (!isTracked(layout)) return row;
    this.require(
      `!to.copies.has(${value})${written.length > 0 ? ` && !Object.isFrozen(${value})` : ''}`,
    );
    for (const other of this.tracked) this.require(`${value} !== ${other}`);
    this.tracked.push(value);
    const box = this.name(`to.reserve(${2 * written.length})`);
    if (written.length > 0) row.push('0', `8 * ${box}`, `${written.length}`, `${8 * Kind.Size}`);
    this.commits.push(
      'pool = to.pool;',
      ...written.map(
        (field, k) =>
          `pool[${box} + ${k}] = pool[${box} + ${written.length + k}] = ${read.get(field)?.join()};`,
      ),
      `{ const copy = { value: ${value}, layout: layouts[${own}], row: [${row.join()}], before: undefined, twins: undefined, box: ${box} };`,
      `to.copies.set(${value}, copy); ${written.length > 0 ? 'to.written.push(copy);' : ''} }`,
    );
    return row;
  }
}

const FOUR = [0, 1, 2, 3];

/** The engine does not unroll, and its tests for each trip cost more than the copy. */
const IN_FOURS = [
  'if (length - i > 64) for (const out = pool.subarray(start0); i < length - 3; i += 4) {',
  `const ${FOUR.map((k) => `x${k} = list[i + ${k}]`).join()};`,
  `if (${FOUR.map((k) => `typeof x${k} !== 'number'`).join(' || ')}) break;`,
  `${FOUR.map((k) => `out[i + ${k}] = x${k};`).join(' ')} }`,
];

export const copyInFor = remembered((columns: Columns): CopyIn | undefined => {
  const writer = new Writer();
  const leaves = writer.member('list', 'i', columns.layout);
  // A hole among numbers that are only written stays one unless it is filled.
  if (columns.layout.kind === 'number' && !columns.isRead)
    writer.lines.splice(
      1,
      0,
      `if (v0 === undefined && !(i in list)) { pool[start0 + i] = ${UNWRITTEN}; continue; }`,
    );
  const widths = widthsIn(columns.layout);
  const places = widths.flatMap((width, leaf) =>
    Array.from({ length: width }, (_, k) => `start${leaf} + ${width} * i + ${k}`),
  );
  const lines = [
    'const { objects } = to; let { pool } = to;',
    ...widths.map((_, leaf) => `const start${leaf} = starts[${leaf}];`),
    ...writer.layouts.map((_, k) => `const prototype${k} = to.prototypes.get(layouts[${k}]);`),
    ...(columns.layout.kind === 'number' ? IN_FOURS : []),
    'for (; i < length; i++) {',
    ...writer.lines,
    ...writer.commits,
    ...leaves.map((leaf, k) => `pool[${places[k]}] = ${leaf};`),
    '} return i;',
  ];
  return writer.isPossible
    ? (compiled('to, list, i, length, starts', lines, writer.layouts) as CopyIn)
    : undefined;
});

type CopyBack = (
  list: unknown[],
  now: Float64Array,
  at: number,
  pool: Float64Array,
  twin: number,
  count: number,
) => void;

/** For a list of numbers. It writes only those that differ from their twins, or with none all but holes. */
export const copyBackFor = remembered<Columns, CopyBack>(
  () =>
    compiled('list, now, at, pool, twin, count', [
      'let i = 0; if (twin < 0 && count > 64) for (const own = now.subarray(at); i < count - 3; i += 4) {',
      ...FOUR.map(
        (k) => `const x${k} = own[i + ${k}]; if (x${k} !== ${UNWRITTEN}) list[i + ${k}] = x${k};`,
      ),
      '} if (twin < 0) for (; i < count; i++) {',
      `const x = now[at + i]; if (x !== ${UNWRITTEN}) list[i] = x; }`,
      'else for (; i < count; i++) {',
      `const x = now[at + i], y = pool[twin + i]; if ${differ('x', 'y')} list[i] = x; }`,
    ]) as CopyBack,
);

/** The same for an object whose written fields are numbers or booleans. Their twins follow them in the box. */
export const fieldsBackFor = remembered((layout: Compound) => {
  const written = layout.fields.filter(({ isWritten }) => isWritten);
  const lines = written.map(
    ({ name, layout: { kind } }, k) =>
      `{ const x = pool[box + ${k}], y = pool[box + ${written.length + k}]; if ${differ('x', 'y')} object[${JSON.stringify(name)}] = x${kind === 'boolean' ? ' !== 0' : ''}; }`,
  );
  return compiled('object, pool, box', lines) as (
    object: object,
    pool: Float64Array,
    box: number,
  ) => void;
});
