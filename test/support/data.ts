import fs from 'node:fs';

/** A seeded generator of numbers in [0, 1). */
export function seeded(seed) {
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
  return () => ((next() >>> 5) * 2 ** 26 + (next() >>> 6)) / 2 ** 53;
}

const longestBySeed = new Map();

/** Tests ask for the same values again on each ISA path and for each type. */
function randomDoubles(length, seed) {
  if (!(longestBySeed.get(seed)?.length >= length)) {
    const [values, random] = [new Float64Array(length), seeded(seed)];
    for (let i = 0; i < length; i++) values[i] = 2 * random() - 1;
    longestBySeed.set(seed, values);
  }
  return longestBySeed.get(seed).subarray(0, length);
}

/** Values in (-1, 1), `offset` elements into a buffer that has room on both sides. */
export function randomArray(Type, length, seed, { offset = 0, Buffer = ArrayBuffer } = {}) {
  const buffer = new Buffer((offset + length + 17) * Type.BYTES_PER_ELEMENT);
  const array = new Type(buffer, offset * Type.BYTES_PER_ELEMENT, length);
  array.set(randomDoubles(length, seed));
  return array;
}

/** Null if every element is the same, with -0 apart from 0. Much faster than toEqual. */
export function firstDifference(actual, expected) {
  if (actual.length !== expected.length) return { lengths: [actual.length, expected.length] };
  for (let i = 0; i < actual.length; i++) {
    if (!Object.is(actual[i], expected[i])) return { i, actual: actual[i], expected: expected[i] };
  }
  return null;
}

const SCALE = 2 ** 200;

/** Exact, for values from 2^-140 to 2^100: a bigint in units of 2^-200. */
export const exact = (value) => BigInt(value * SCALE);
export const fromExact = (units) => Number(units) / SCALE;

/** The ISA paths that this CPU runs, by the OS's account. */
export function hostIsas() {
  if (process.env.TEST_ISAS) return process.env.TEST_ISAS.split(',');
  if (process.arch !== 'x64' || process.platform !== 'linux') return ['baseline'];
  const flags = /^flags.*/m.exec(fs.readFileSync('/proc/cpuinfo', 'utf8'))[0].split(' ');
  const needs = { baseline: 'sse2', avx2: 'avx2', avx512: 'avx512vl' };
  return Object.keys(needs).filter((isa) => flags.includes(needs[isa]));
}

export const FLOAT_TYPES = [Float64Array, Float32Array];
export const INTEGER_TYPES = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  BigInt64Array,
  BigUint64Array,
];
export const ALL_TYPES = [...FLOAT_TYPES, ...INTEGER_TYPES];

/** Random bits: every value of the type, NaNs of both signs included. One element into its buffer. */
export function randomBits(Type, length, seed) {
  const random = seeded(seed);
  const words = new Uint32Array(2 * length + 2);
  for (let i = 0; i < words.length; i++) words[i] = random() * 2 ** 32;
  return new Type(words.buffer, Type.BYTES_PER_ELEMENT, length);
}

/** The largest difference, as a share of `scale`. NaN if the lengths differ or an element is. */
export function worstError(actual, expected, scale = 1) {
  let worst = actual.length === expected.length ? 0 : NaN;
  for (let i = 0; i < actual.length; i++)
    worst = Math.max(worst, Math.abs(actual[i] - expected[i]));
  return worst / scale;
}

export const epsilonOf = (Type) => (Type === Float64Array ? 2 ** -52 : 2 ** -23);

export const holdsBigints = (Type) => Type.name.startsWith('Big');

/** Floats in (-100, 100), or integers over the type's range, of at most 41 bits. */
export function randomValues(Type, length, seed) {
  if (FLOAT_TYPES.includes(Type)) return randomArray(Type, length, seed).map((v) => 100 * v);
  const bits = randomBits(Type, length, seed);
  return holdsBigints(Type) ? bits.map((value) => value >> 23n) : bits;
}

export const toNumbers = (x) => Float64Array.from(x, Number);

/** The columns (axis 0) or the rows (axis 1) of a matrix, as plain arrays. */
export function linesOf(x, [rows, columns], axis) {
  const [count, length] = axis === 0 ? [columns, rows] : [rows, columns];
  const lines = [];
  for (let line = 0; line < count; line++) {
    lines.push([]);
    for (let i = 0; i < length; i++)
      lines[line].push(x[axis === 0 ? i * columns + line : line * columns + i]);
  }
  return lines;
}
