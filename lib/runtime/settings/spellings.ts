// The text forms of settings, which variables and configure() share. Each parser throws a
// RangeError that names the setting.
import { checkChoice, checkInteger, wrongValue } from '../../support/check.js';
import { LIMITS } from '../../support/limits.js';
import { type Policy, checkBind } from '../../topology/binding.js';

export type Spelling<T> = (where: string, name: string, text: string) => T;

export const parseFlag: Spelling<boolean> = (where, name, text) => {
  if (/^(true|1|yes|on)$/i.test(text)) return true;
  if (/^(false|0|no|off)$/i.test(text)) return false;
  throw wrongValue(where, name, 'true or false', text);
};

export function integerFrom(min: number, max: number): Spelling<number> {
  return (where, name, text) =>
    checkInteger(where, name, /^\s*\+?\d+\s*$/.test(text) ? Number(text) : text, min, max);
}

export function oneOf<T extends string>(...words: T[]): Spelling<T> {
  return (where, name, text) => checkChoice(where, name, text.toLowerCase(), words);
}

export const parseThreadList: Spelling<number[]> = (where, name, text) =>
  text.split(',').map((item) => integerFrom(1, LIMITS.threads)(where, name, item));

export const parseBindList: Spelling<Policy[]> = (where, name, text) => {
  const policies = text.split(',').map((item) => checkBind(where, name, item));
  if (policies.length > 1 && policies.some((policy) => policy === 'true' || policy === 'false')) {
    throw wrongValue(where, name, 'true, false, or a list of primary, close and spread', text);
  }
  return policies;
};

/** In bytes. A bare number counts kibibytes, as OpenMP has it. */
export const parseStackSize: Spelling<number> = (where, name, text) => {
  const [, count, unit = 'k'] =
    /^\s*\+?(\d+)\s*(?:([bkmg])(?:i?b)?)?\s*$/.exec(text.toLowerCase()) ?? [];
  const bytes = Number(count) * 1024 ** 'bkmg'.indexOf(unit);
  // The built-in kernels keep small buffers on the stack.
  if (bytes >= 2 ** 16 && bytes <= 2 ** 40) return bytes;
  throw wrongValue(where, name, 'a size from 64K to 1024G, such as 16M', text);
};

/** GOMP_CPU_AFFINITY, such as `0 3 1-2 4-15:2`, as one place for each CPU. */
export const parseCpuAffinity: Spelling<number[][]> = (where, name, text) => {
  const places: number[][] = [];
  for (const item of text.split(/[\s,]+/)) {
    const [, first, last = first, stride = '1'] = /^(\d+)(?:-(\d+)(?::(\d+))?)?$/.exec(item) ?? [];
    const count = Math.floor((Number(last) - Number(first)) / Number(stride)) + 1;
    if (!(count > 0 && places.length + count <= LIMITS.places)) {
      throw wrongValue(where, name, 'a list of CPUs such as "0 3 1-2 4-15:2"', text);
    }
    for (let i = 0; i < count; i++) places.push([Number(first) + i * Number(stride)]);
  }
  return places;
};
