// The language against Node: each feature by itself, in parallel loops, and in loops that race.
import { expect, test } from 'vitest';
import { PARALLEL, RACY, SERIAL, usualArguments } from '../fixtures/language-cases';
import { compileLanguage } from '../support/language';
import '../support/quick-builds';

const check = await compileLanguage({ ...SERIAL, ...PARALLEL, ...RACY });

test.each(Object.keys(SERIAL))('%s', async (title) => {
  expect((await check(title, usualArguments)).warnings).toEqual([]);
});

test.each(Object.keys(PARALLEL))('%s, in parallel', async (title) => {
  expect(await check(title, usualArguments)).toEqual({ warnings: [], threads: 2 });
});

test.each(Object.keys(RACY))('%s: the serial result, and a warning', async (title) => {
  expect((await check(title, usualArguments)).warnings).toEqual([
    expect.stringMatching(/one thread/),
  ]);
});
