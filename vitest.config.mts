import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const shared = {
  pool: 'forks',
  testTimeout: 120_000,
  hookTimeout: 300_000,
  // Tests use the built package as Node loads it.
  server: { deps: { external: [/\/dist\//] } },
  globalSetup: ['test/support/setup.ts'],
} as const;

/** The folders that `npm test` leaves out, because they need more than Node and g++, or more time. */
const APART = ['external', 'packed', 'numa', 'mpi'];

/** The files that take longest. One that started last would run on with the other cores idle. */
const SLOW = /random-|lifetime|\/test\/(docs|loops)\/|typescript-/;

class SlowFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const rank = ({ moduleId }: TestSpecification) => Number(!SLOW.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

export default defineConfig({
  test: {
    // Tests often sleep, so three keep two cores busy.
    maxWorkers: 3,
    sequence: { sequencer: SlowFirst },
    projects: [
      // An `exclude` here would switch off the command line's.
      { test: { ...shared, name: 'unit', include: ['test/**/*.test.ts', `!test/{${APART}}/**`] } },
      ...APART.map((name) => ({ test: { ...shared, name, include: [`test/${name}/*.test.ts`] } })),
    ],
  },
});
