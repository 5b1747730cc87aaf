// What the generators of random programs share.
import { isDeepStrictEqual } from 'node:util';
import { firstDifference, seeded } from '../support/data';

/** Why a loop is refused if its race can be proved. Such a construct is never compiled. */
export const RACE = /iterations depend|is shared|bound or step/;

/** `«` and `»` mark each index in a program's text, and `@…@` a directive. */
export const asSource = (text) =>
  text.replace(/[«»]/g, '').replace(/@([^@]*)@/g, '\n// #pragma omp $1\n');

export const withoutTypes = (text) =>
  text.replace(/: (number|string|void|\w+Array)\b(?![.(])(\[\])*/g, '').replaceAll('export ', '');

/** The program as JS, with the one difference that kernels have: a bad index throws. */
export function asOracle(text, name) {
  const plain = withoutTypes(text.replace(/@[^@]*@/g, ''))
    .replace(/(\w+)\[«/g, '$1[checked($1, ')
    .replaceAll('»', ')');
  const checked = (array, i) => {
    if (Number.isInteger(i) && i >= 0 && i < array.length) return i;
    throw new RangeError();
  };
  return new Function('checked', `${plain}\nreturn ${name};`)(checked);
}

/** Two values are alike if these are. It shows order, holes, attributes and which parts are one. */
export function shapeOf(value, seen = new Map()) {
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return value;
  if (seen.has(value)) return `#${seen.get(value)}`;
  seen.set(value, seen.size);
  const kind = [Object.getPrototypeOf(value)?.constructor?.name, Object.isExtensible(value)];
  if (ArrayBuffer.isView(value))
    return [...kind, value.buffer.byteLength > 0 && [...Int8Array.prototype.values.call(value)]];
  const fields = Reflect.ownKeys(value).map((key) => {
    const { value: own, writable, enumerable } = Object.getOwnPropertyDescriptor(value, key);
    return [key, shapeOf(own, seen), writable, enumerable];
  });
  return [...kind, ...fields];
}

export function differenceOf(actual, expected) {
  if (ArrayBuffer.isView(expected)) return firstDifference(actual, expected);
  return isDeepStrictEqual(actual, expected) ? null : { actual, expected };
}

/**
 * Which constructs of a generator have been compiled. A construct is a function in a list that is
 * picked from. One that is still missing goes first, so a few programs reach them all.
 */
export class Coverage {
  /** Each construct that has been on offer, and the one that was picked just before. */
  #offered = new Map();
  #compiled = new Set();
  #last;
  /** Those of the program that is being made. */
  used = new Set();

  get missing() {
    return [...this.#offered.keys()].filter((one) => !this.#compiled.has(one));
  }

  choose(makers, chance) {
    for (const one of makers.map(String))
      if (!this.#offered.has(one)) this.#offered.set(one, this.#last);
    const wanted = new Set(this.missing.flatMap((one) => [one, this.#offered.get(one)]));
    const fresh = makers.filter((one) => wanted.has(`${one}`) && !this.used.has(`${one}`));
    const among = fresh.length > 0 ? fresh : makers;
    const chosen = among[Math.floor(chance * among.length)];
    this.used.add((this.#last = String(chosen)));
    return chosen;
  }

  cover(constructs = this.used) {
    for (const one of constructs) this.#compiled.add(one);
  }

  /** `count` seeds, and up to `spare` more while a construct is missing. */
  *seeds(first, count, spare = 40) {
    for (let i = 0; i < count || (i < count + spare && this.missing.length > 0); i++) {
      [this.used, this.#last] = [new Set(), undefined];
      yield first + i;
    }
  }
}

export function dice(seed, coverage) {
  const random = seeded(seed);
  const pick = (list) =>
    coverage && typeof list[0] === 'function'
      ? coverage.choose(list, random())
      : list[Math.floor(random() * list.length)];
  return {
    random,
    pick,
    oneOf: (...makers) => pick(makers)(),
    sometimes: (chance, make) => (random() < chance ? make() : ''),
    several: (most, make) => Array.from({ length: 1 + Math.floor(random() * most) }, make),
  };
}
