// Snapshots of what each pass does. A fixture in `passes` is named after its pass, with a number for
// a later run of the same pass. It holds a source, and then the IR before and after. To add one, write
// only the source. `npx vitest run test/compiler/passes.test.ts -u` writes the rest.
//
// So that an update cannot hide a pass that has stopped working, each source also states its point:
// `// more: TEXT` or `// fewer: TEXT` of the IR, or `// refused: TEXT`.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import '../support/quick-builds';
import { CHECKING, OPTIMISING, checkOrder } from '../../lib/compiler/passes/order';
import { translate } from '../../lib/compiler/pipeline';

const FOLDER = path.join(__dirname, 'passes');
const PASSES = [...CHECKING, ...OPTIMISING];
const STAGES = PASSES.map(([name], i) => {
  const run = PASSES.slice(0, i + 1).filter(([other]) => other === name).length;
  return run > 1 ? `${name}-${run}` : name;
});
const FIXTURES = fs.readdirSync(FOLDER);
const stageOf = (fixture) => fixture.split('.')[0];

/** The IR that `stage` was given, and the IR or the error that it gave. */
function effectOf(stage, source) {
  const texts = [];
  try {
    translate('compile', 'k.ts', source, { verifies: true, onPass: (_, text) => texts.push(text) });
  } catch (error) {
    if (error.code !== 'ERR_OMP_COMPILE') throw error;
    texts.push(`${error.message}\n`);
  }
  return texts.slice(STAGES.indexOf(stage)).slice(0, 2);
}

test.each(FIXTURES)('%s', async (fixture) => {
  const file = path.join(FOLDER, fixture);
  const [source] = fs.readFileSync(file, 'utf8').split('\n== before\n');
  const [before, after] = effectOf(stageOf(fixture), source);
  const claims = [...source.matchAll(/^\/\/ (more|fewer|refused): (.*)/gm)];
  expect(claims).not.toEqual([]);
  expect(after, before).toBeDefined();
  for (const [claim, kind, text] of claims) {
    const change = after.split(text).length - before.split(text).length;
    expect(Math.sign(change), `${claim}\n${before}\n${after}`).toBe(kind === 'fewer' ? -1 : 1);
    expect(after.startsWith('compile: '), after).toBe(kind === 'refused');
  }
  await expect(`${source}\n== before\n${before}\n== after\n${after}`).toMatchFileSnapshot(file);
});

test('every run of a pass has a fixture, and every fixture its pass', () => {
  expect(new Set(FIXTURES.map(stageOf))).toEqual(new Set(STAGES));
});

test('passes that are out of order are refused, with the reason', () => {
  const tailCallsLast = PASSES.toSorted(([a], [b]) => (a === 'tailCalls') - (b === 'tailCalls'));
  expect(() => checkOrder(tailCallsLast)).toThrow('no longer recursive can be inlined');
});
