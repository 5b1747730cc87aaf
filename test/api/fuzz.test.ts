import { expect, test } from 'vitest';
import { inChild } from '../support/child';
import { seeded } from '../support/data';

test('every export gives a result or a coded error for random arguments', async () => {
  const { faults, succeeded } = await inChild(
    async (omp, source) => {
      const random = eval(`(${source})`)(12);
      const pick = (list) => list[Math.floor(random() * list.length)];
      const team = omp.createTeam({ threads: 2 });
      const plain = [
        undefined,
        null,
        true,
        0,
        -1,
        1,
        2,
        3,
        4,
        0.5,
        NaN,
        Infinity,
        2 ** 31,
        2 ** 53,
        1n,
        -(2n ** 70n),
        '',
        'cores',
        'static',
        '\0',
        Symbol('s'),
        () => {},
        [],
        [2],
        [2, 2],
        [[0]],
        [0, 1],
        Object.create(null),
        Float64Array,
        team,
        AbortSignal.abort(),
        new omp.Trace(),
        new DataView(new ArrayBuffer(8)),
        new URL('file://host/x'),
      ];
      const array = () =>
        new (pick([
          Float64Array,
          Float64Array,
          Float64Array,
          Float32Array,
          Int32Array,
          Uint8ClampedArray,
        ]))(pick([0, 1, 4, 4, 4, 9])).map(() => pick([0, 1, 2, -1, NaN]));
      const keys =
        'm n k lda ldc beta dims metric shape steps alpha bins range out threads schedule team signal trace places bind topology cores depth policy node shared kind chunk limit source language root id title durationMs'.split(
          ' ',
        );
      const object = (depth) =>
        Object.fromEntries(
          Array.from({ length: pick([1, 1, 2, 3]) }, () => [pick(keys), value(depth + 1)]),
        );
      const value = (depth = 0) =>
        pick([
          array,
          array,
          () => pick(plain),
          () => pick(plain),
          () => (depth < 2 ? object(depth) : 2),
        ])();

      const calls = Object.entries(omp).flatMap(([name, item]) => {
        if (typeof item !== 'function' || /Error$|^tune$/.test(name)) return [];
        return /^[A-Z]/.test(name)
          ? [[name, (...args) => new item(...args)]]
          : [[name, item], ...(item.sync ? [[`${name}.sync`, item.sync]] : [])];
      });
      const methods = {
        probe: team,
        get: omp.registry,
        toSVG: new omp.Trace(),
        tryAcquire: new omp.LockArray(3),
        release: new omp.LockArray(3),
        run: new omp.NestLock(),
      };
      for (const [name, owner] of Object.entries(methods))
        calls.push([name, (...args) => owner[name](...args)]);
      calls.push([
        'tune',
        (...args) => omp.tune(() => {}, { ...object(0), budgetMs: 1, ...args[0] }),
      ]);

      const faults = new Set();
      let succeeded = 0;
      for (const [name, call] of calls) {
        for (let i = 0; i < 400; i++) {
          try {
            await call(...Array.from({ length: pick([0, 1, 1, 2, 2, 3, 3, 4]) }, () => value()));
            succeeded++;
          } catch (error) {
            // A callback's own error is passed on as it came.
            if (
              !/^ERR_OMP_/.test(error.code) &&
              !(name === 'run' && /requires 'new'/.test(error.message))
            )
              faults.add(`${name}: ${error.message}`);
          }
        }
      }
      return { faults: [...faults], succeeded };
    },
    { data: String(seeded) },
  );
  expect(faults).toEqual([]);
  expect(succeeded).toBeGreaterThan(5000);
});
