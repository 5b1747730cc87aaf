import { describe, expect, test } from 'vitest';
import { firstDifference, seeded } from '../support/data';
import { exactly, ulpsApart } from '../support/exact-math';
import { packagesByIsa } from '../support/isa';

const NAMES = ['exp', 'log', 'sin', 'cos', 'tanh'];
const SPECIAL = [0, -0, NaN, Infinity, -Infinity];

/** Every binade, and more where the algorithms change course. */
function argumentsFor(Type) {
  const random = seeded(7);
  const [least, most] = Type === Float64Array ? [-1074, 1023] : [-149, 127];
  const draw = (count, value) =>
    Array.from({ length: count }, (_, i) => value(i) * (random() < 0.5 ? -1 : 1));
  return Type.from([
    ...draw(1200, () => (1 + random()) * 2 ** Math.floor(least + random() * (most - least))),
    ...[0.01, 1, 4, 30, 110, 750, 1e6].flatMap((limit) => draw(700, () => random() * limit)),
    ...draw(500, () => 1 + (random() - 0.5) * 2 ** (-50 * random())),
    ...draw(500, () => (Math.ceil(random() * 1e6) * Math.PI) / 2),
    ...[
      2 ** least,
      2 ** -1022,
      709.782712893384,
      709.79,
      -745.13,
      -745.14,
      88.72,
      88.73,
      -103.9,
      2 ** 20,
      0.85,
      22,
    ],
  ]);
}

const packages = packagesByIsa();

describe.each([Float64Array, Float32Array])('%o', (Type) => {
  const x = argumentsFor(Type);

  test.each(NAMES)('%s is within 1 ULP of exact arithmetic on every ISA', async (name) => {
    const expected = x.map((value) => exactly(name, value));
    for (const [isa, omp] of packages) {
      const actual = await omp[name](x, { threads: 2 });
      const misses = [...x.keys()].filter((i) => !(ulpsApart(Type, actual[i], expected[i]) <= 1));
      expect(misses.slice(0, 3).map((i) => [isa, x[i], actual[i], expected[i]])).toEqual([]);
    }
  });

  describe.each(packages)('%s', (_, omp) => {
    test.each([...NAMES, 'sqrt'])(
      '%s treats zeros, infinities and NaN as Math does',
      async (name) => {
        expect(
          firstDifference(await omp[name](Type.from(SPECIAL)), Type.from(SPECIAL, Math[name])),
        ).toBeNull();
      },
    );

    test('sqrt is correctly rounded', async () => {
      expect(firstDifference(await omp.sqrt(x), x.map(Math.sqrt))).toBeNull();
    });

    test.each(NAMES)(
      '%s of an element does not depend on its neighbours or its lane',
      async (name) => {
        const [whole, shifted] = [await omp[name](x), await omp[name](x.slice(3))];
        expect(firstDifference(shifted, whole.subarray(3))).toBeNull();
      },
    );
  });
});
