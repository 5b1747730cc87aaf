import { defineConfig } from 'vitest/config';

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

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      // An `exclude` here would switch off the command line's.
      { test: { ...shared, name: 'unit', include: ['test/**/*.test.ts', `!test/{${APART}}/**`] } },
      ...APART.map((name) => ({ test: { ...shared, name, include: [`test/${name}/*.test.ts`] } })),
    ],
  },
});
