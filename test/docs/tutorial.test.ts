// Follows docs/tutorial.md: saves its script, applies each diff, runs each command, and reads what it prints.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { CLI, ROOT, output } from '../support/child';
import { userProject } from '../support/files';

const page = fs.readFileSync(path.join(ROOT, 'docs/tutorial.md'), 'utf8');

/** Times vary, as does where a race is caught. */
const steady = (text) =>
  text
    .replace(/[\d.]+ ?m?s\b/g, 'TIME')
    .replace(/pixels\[\d+\]: .*?\. The/g, 'an element. The')
    .split('\n');

const sideOf = (diff, sign) => diff.replace(new RegExp(`^[^ ${sign}].*\n|^.`, 'gm'), '');

test('each step of the tutorial prints what it says', async () => {
  const cwd = userProject();
  const script = path.join(cwd, 'filter.mjs');
  const chunkCounts = [];
  let printed = '';
  for (const [, kind, text] of page.matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    if (kind === 'js') {
      fs.writeFileSync(script, text);
    } else if (kind === 'diff') {
      const parts = fs.readFileSync(script, 'utf8').split(sideOf(text, '-'));
      expect(parts, text).toHaveLength(2);
      fs.writeFileSync(script, parts.join(sideOf(text, '+')));
    } else if (kind === 'sh') {
      printed = await output(['sh', '-ec', text.replaceAll('npx node-openmp', 'node "$CLI"')], {
        cwd,
        env: { CLI, NO_COLOR: '1', FORCE_COLOR: undefined, OMP_NUM_THREADS: '2' },
      });
      if (text.includes('--trace')) {
        const picture = fs.readFileSync(path.join(cwd, 'traces/filter-8.svg'), 'utf8');
        chunkCounts.push(Number(/(\d+) chunks/.exec(picture)[1]));
      }
    } else {
      expect(steady(printed)).toEqual(expect.arrayContaining(steady(text)));
    }
  }
  expect(chunkCounts).toEqual([2, 1200 / 8]);
});
