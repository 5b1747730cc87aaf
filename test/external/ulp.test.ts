// NumPy's validation sets: an input, the expected result and the error allowed, for each row.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { ulpsApart } from '../support/exact-math';
import { packagesByIsa } from '../support/isa';
import { externalData } from './data';

const folder = externalData('ulp');
const TYPES = {
  'np.float32': [Float32Array, Uint32Array, Number],
  'np.float64': [Float64Array, BigUint64Array, BigInt],
};

describe.each(packagesByIsa())('%s', (_, omp) => {
  test.each(
    ['exp', 'log', 'sin'].flatMap((name) => Object.keys(TYPES).map((type) => [name, type])),
  )('%s of %s', async (name, type) => {
    const [Type, Bits, parse] = TYPES[type];
    const rows = fs
      .readFileSync(path.join(folder, `${name}.csv`), 'utf8')
      .split('\n')
      .map((line) => line.trim().split(','))
      .filter((row) => row[0] === type);
    const column = (index) => new Type(Bits.from(rows, (row) => parse(row[index])).buffer);
    const [actual, expected] = [await omp[name](column(1)), column(2)];
    expect(rows.length).toBeGreaterThan(100);
    expect(
      rows.filter((row, i) => ulpsApart(Type, actual[i], expected[i]) > Number(row[3])),
    ).toEqual([]);
  });
});
