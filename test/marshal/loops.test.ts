// Loops in place over values that are not plain data, or that would fill memory if copied naively.
import { expect, test } from 'vitest';
import { output } from '../support/child';
import { fixture, scratchFolder } from '../support/files';
import '../support/quick-builds';

const LOADER = ['--import', 'node-openmp/register'];

async function printed(name, flags, env = {}) {
  const command = [process.execPath, ...flags, fixture(`loops/${name}`)];
  return JSON.parse(await output(command, { env, timeout: 200_000 }));
}

test('each entry leaves what Node does, natively or with a reason', async () => {
  const plain = await printed('unusual-data.cjs', []);
  const ours = await printed('unusual-data.cjs', LOADER, { NODE_OPENMP_EXPLAIN: scratchFolder() });
  expect(ours.map(({ ran }) => ran)).toEqual(
    ours.map(({ wanted }) => expect.stringContaining(wanted)),
  );
  ours.forEach(({ left }, i) => expect(left, `entry ${i}`).toBe(plain[i].left));
}, 240_000);

// ASan holds freed memory back.
test.skipIf(process.env.TEST_SANITIZER)(
  'copying keeps to a small heap, and needs no code generation from strings',
  async () => {
    const flags = ['--max-old-space-size=128', '--disallow-code-generation-from-strings'];
    const { reasons, heapGrowth, memoryGrowth, ...results } = await printed(
      'large-data.cjs',
      [...flags, '--expose-gc', ...LOADER],
      { NODE_OPENMP_EXPLAIN: scratchFolder() },
    );
    expect(results).toEqual({ sum: 3 * 15e5, last: 1, lengths: 500 * 2 ** 20, named: 15e5 });
    expect(reasons).toEqual([null, null, expect.stringContaining("V8's heap has no room")]);
    expect(heapGrowth).toBeLessThan(4e6);
    expect(memoryGrowth).toBeLessThan(100e6);
  },
  240_000,
);
