// What the generators of random programs share.
import { isDeepStrictEqual } from 'node:util';
import { firstDifference, seeded } from '../support/data';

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

export function differenceOf(actual, expected) {
  if (ArrayBuffer.isView(expected)) return firstDifference(actual, expected);
  return isDeepStrictEqual(actual, expected) ? null : { actual, expected };
}

export function dice(seed) {
  const random = seeded(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  return {
    random,
    pick,
    oneOf: (...makers) => pick(makers)(),
    sometimes: (chance, make) => (random() < chance ? make() : ''),
    several: (most, make) => Array.from({ length: 1 + Math.floor(random() * most) }, make),
  };
}
