// A small copy of an entry's values that has their types, so that another process can translate the
// loop while it goes on in JS. It may miss a rare type: each entry tests its real values anyway.
import { types } from 'node:util';
import { kindOf } from '../../marshal/classify.js';
import { LIMITS } from '../../support/limits.js';
import { programsOwn } from '../../support/originals.js';
import { remembered } from '../../support/remembered.js';
import type { Captured } from '../captured.js';
import { builtInNameOf, isNativeText, textOf } from '../identities.js';
import { fingerprint } from './records.js';
import { wordsIn } from './words.js';

/** A value. Numbers and bigints are text, since JSON lacks some. */
export type Link =
  | string
  | boolean
  | null
  | { node: number }
  | { number: string }
  | { bigint: string }
  | { builtIn: string }
  | { other: string };

export type Property = [key: string, part: 'value' | 'get' | 'set', link: Link];

export interface SampleNode {
  /** As `kindOf` gives it. */
  kind: string;
  properties: Property[];
  /** Left out if it is JS's own. */
  prototype?: Link;
  length?: number;
  /** A function's source, and what it closes over, unless the code seemed not to call it. */
  text?: string;
  variables?: Property[];
}

export interface Sample {
  nodes: SampleNode[];
  captures: Link[];
  /** Math's functions, which the program may have replaced. */
  math: Property[];
}

/** The values of one field or element below one variable, such as the `x` of each of `points`. */
interface Place {
  root: string;
  key: string;
  depth: number;
  /** How many of the last keys on the way here the code does not name. */
  unnamed: number;
}

const MOST_IN_PLACE = 24;
const MOST_NODES = 2000;
/** To read what a function closes over takes up to some milliseconds. */
const MOST_CLOSURES = 40;
/** A list up to this length may be a tuple. */
const SHORT = 8;
/** A spread copies fields that the code does not name. They are followed so deep. */
const MOST_UNNAMED = 2;

const { getOwnPropertyDescriptor, getOwnPropertyNames, getPrototypeOf } = Object;

/** The first few, and then some at even steps up to the last. */
const indicesIn = (length: number): number[] =>
  Array.from({ length: Math.min(length, MOST_IN_PLACE) }, (_, k) =>
    k < SHORT || length <= MOST_IN_PLACE
      ? k
      : Math.round(SHORT + ((k - SHORT) * (length - 1 - SHORT)) / (MOST_IN_PLACE - 1 - SHORT)),
  );

const ownValues = (owner: object): unknown[] =>
  getOwnPropertyNames(owner).flatMap((key): unknown[] =>
    Object.values(getOwnPropertyDescriptor(owner, key) ?? {}),
  );

const printOf = remembered((callable: object) => fingerprint(textOf(callable)));

/** A class's methods count only once the code names them. */
const wordsOf = remembered((callable: object) => {
  const text = textOf(callable);
  const prototype = getOwnPropertyDescriptor(callable, 'prototype')?.value as object | undefined;
  const members = text.startsWith('class') ? [callable, prototype ?? {}].flatMap(ownValues) : [];
  return wordsIn(
    members
      .filter((one) => typeof one === 'function' && one !== callable)
      .reduce((rest: string, method) => rest.replace(textOf(method), ''), text),
  );
});

/** What the code that has been met so far names. */
class Vocabulary {
  readonly keys = new Set(['constructor', 'prototype', 'name']);
  readonly members = new Set<string>();

  get size(): number {
    return this.keys.size + this.members.size;
  }

  add({ keys, members }: { keys: string[]; members: string[] }): void {
    for (const key of keys) this.keys.add(key);
    for (const key of members) this.members.add(key);
  }
}

class Sampler {
  readonly nodes: SampleNode[] = [];
  /** Each place with each kind of value that it has: the types, and none of the data. */
  readonly kinds = new Set<string>();
  private readonly indices = new Map<unknown, number>();
  private readonly places = new Map<string, number[]>();
  private closures = 0;

  constructor(
    private readonly captured: Captured,
    private readonly words: Vocabulary,
  ) {}

  ofVariable(value: unknown, root: string): Link {
    if (typeof value === 'boolean') this.kinds.add(`${root} is ${value}`);
    const link = this.link(value, { root, key: '', depth: 0, unnamed: 0 }, true);
    if (typeof value !== 'string') return link;
    // It may be used as a key.
    if (value.length < 64) this.words.add({ keys: [value], members: [value] });
    return value.slice(0, 1000);
  }

  private link(value: unknown, place: Place, mayBeCalled: boolean): Link {
    const builtIn = builtInNameOf(value);
    const kind = value === null || value === undefined ? String(value) : kindOf(value, true);
    const isFunction = typeof value === 'function' && !types.isProxy(value);
    const title = [
      place.root,
      place.depth,
      place.key,
      builtIn ?? (isFunction ? printOf(value) : kind),
    ].join();
    this.kinds.add(title);
    if (builtIn !== undefined) return { builtIn };
    if (typeof value === 'number') return { number: Object.is(value, -0) ? '-0' : String(value) };
    if (typeof value === 'bigint') return { bigint: String(value) };
    if (typeof value === 'string') return place.key === 'name' ? value.slice(0, 100) : '';
    if (typeof value === 'boolean' || value === null) return value;
    if (value === undefined || kind === 'opaque') return { other: kind };
    const isTooFar = place.depth > LIMITS.valueDepth || place.unnamed > MOST_UNNAMED;
    if (isTooFar || types.isProxy(value)) return { other: 'opaque' };
    const others = this.places.get(title) ?? [];
    const index =
      this.indices.get(value) ??
      (others.length < MOST_IN_PLACE ? this.add(value, kind, place, title) : (others[0] ?? 0));
    if (isFunction && mayBeCalled) this.fillClosure(this.nodes[index] as SampleNode, value);
    return { node: index };
  }

  private add(value: object, kind: string, place: Place, title: string): number {
    const node: SampleNode = { kind, properties: [] };
    const index = this.nodes.push(node) - 1;
    if (index > MOST_NODES) throw new RangeError('too many values');
    this.indices.set(value, index);
    this.places.set(title, [...(this.places.get(title) ?? []), index]);
    if (kind === 'function') node.text = textOf(value);
    if (kind === 'list') this.fillList(node, value as unknown[], place, title);
    else if (kind === 'object' || kind === 'function') this.fillObject(node, value, place, title);
    return index;
  }

  private fillList(node: SampleNode, list: unknown[], place: Place, title: string): void {
    const indices = indicesIn(list.length);
    const inner = { ...place, key: `${place.key}[]`, depth: place.depth + 1 };
    node.length = indices.length;
    if (list.length === 0) this.kinds.add(`${title} empty`);
    indices.forEach((index, k) => {
      const element = getOwnPropertyDescriptor(list, index);
      if (element)
        node.properties.push([String(k), 'value', this.link(element.value, inner, true)]);
      else this.kinds.add(`${title} holes`);
    });
  }

  private fillObject(node: SampleNode, object: object, place: Place, title: string): void {
    const { keys, members } = this.words;
    const isInherited = place.key === 'prototype';
    const isSpread = node.kind === 'object' && (keys.has('...') || members.has('assign'));
    for (const key of new Set([...(isSpread ? Object.keys(object).slice(0, 100) : []), ...keys])) {
      const descriptor = getOwnPropertyDescriptor(object, key);
      if (descriptor === undefined) continue;
      const unnamed = keys.has(key) ? 0 : place.unnamed + 1;
      const inner = { root: place.root, key, depth: place.depth + 1, unnamed };
      for (const part of ['value', 'get', 'set'] as const) {
        const held: unknown = Reflect.get(descriptor, part);
        const mayBeCalled =
          members.has(key) || (unnamed === 0 && (!isInherited || part !== 'value'));
        if (part === 'value' ? 'value' in descriptor : held)
          node.properties.push([key, part, this.link(held, inner, mayBeCalled)]);
      }
    }
    const prototype = getPrototypeOf(object) as object | null;
    if (prototype && (getPrototypeOf(prototype) === null || prototype === Function.prototype))
      return;
    node.prototype = this.link(
      prototype,
      { root: title, key: 'prototype', depth: 0, unnamed: 0 },
      false,
    );
  }

  private fillClosure(node: SampleNode, callable: object): void {
    if (node.variables ?? isNativeText(node.text ?? '')) return;
    if (++this.closures > MOST_CLOSURES) throw new RangeError('too many functions');
    const [words, variables] = [wordsOf(callable), this.captured.variablesOf(callable)];
    this.words.add(words);
    node.variables = [];
    for (const name of new Set(words.variables.filter((one) => variables.has(one))))
      node.variables.push([
        name,
        'value',
        this.ofVariable(variables.get(name), `${printOf(callable)} ${name}`),
      ]);
    // A class's constructor calls that of its base.
    const base: unknown = getPrototypeOf(callable);
    if (base !== Function.prototype) this.ofVariable(base, `${printOf(callable)} super`);
  }
}

/** With a fingerprint of its types. There is no sample of values that are too many or cannot be read. */
export function sampleOf(captured: Captured): { sample?: Sample; types: string } {
  const { pieces, captures } = captured.source;
  const words = new Vocabulary();
  for (const [, , text] of pieces) words.add(wordsIn(text));
  // A function that is met late may name a field of an object that was met early.
  for (;;) {
    const [sampler, { size }] = [new Sampler(captured, words), words];
    let sample: Sample | undefined;
    try {
      sample = {
        nodes: sampler.nodes,
        captures: captures.map((name) =>
          sampler.ofVariable(captured.read({ from: 'capture', name }), name),
        ),
        math: getOwnPropertyNames(Math)
          .filter((name) => words.keys.has(name) && typeof programsOwn(Math, name) === 'function')
          .map((name) => [
            name,
            'value',
            sampler.ofVariable(programsOwn(Math, name), `Math.${name}`),
          ]),
      };
    } catch {
      // Translating the real values says why, if they cannot be compiled.
    }
    if (!sample || words.size === size)
      return { sample, types: fingerprint([...sampler.kinds].sort().join('\n')) };
  }
}
