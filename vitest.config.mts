import { defineConfig } from 'vitest/config';

const shared = {
  pool: 'forks',
  testTimeout: 120_000,
  hookTimeout: 300_000,
  // Tests use the built package as Node loads it.
  server: { deps: { external: [/\/dist\//] } },
  globalSetup: ['test/support/setup.ts'],
} as const;

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { ...shared, name: 'unit', include: ['test/*.test.ts'] } },
      { test: { ...shared, name: 'external', include: ['test/external/*.test.ts'] } },
      { test: { ...shared, name: 'packed', include: ['test/packed/*.test.ts'] } },
      { test: { ...shared, name: 'numa', include: ['test/numa/*.test.ts'] } },
      { test: { ...shared, name: 'mpi', include: ['test/mpi/*.test.ts'] } },
    ],
  },
});
