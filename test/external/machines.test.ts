// Machines recorded by the hwloc project, with what hwloc-calc reports for each.
import fs from 'node:fs';
import path from 'node:path';
import * as omp from 'node-openmp';
import { expect, test } from 'vitest';
import { output } from '../support/child';
import { scratchFolder } from '../support/files';
import { externalData } from './data';

const folder = externalData('machines');
const machines = JSON.parse(fs.readFileSync(path.join(folder, 'expected.json'), 'utf8'));

test.each(Object.entries(machines))('%s', async (name, expected) => {
  const root = scratchFolder();
  await output([
    'tar',
    '-xjf',
    path.join(folder, `${name}.tar.bz2`),
    '-C',
    root,
    '--strip-components=1',
  ]);
  const found = omp.topology({ root });
  expect(found).toMatchObject(expected);
  expect(found.llCaches.flat().sort((a, b) => a - b)).toEqual(found.allowed);
  expect(omp.planPlaces({ topology: found }).sort(([a], [b]) => a - b)).toEqual(expected.cores);
});
