// Runs random programs with their loops in place, and compares each with the same text as it is.
// Nothing may differ: not an index out of range, a race, an error, or a loop that stays in JS.
//   tsx in-place.ts arithmetic|sharing|language FIRST_SEED COUNT
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { inspect } from 'node:util';
import * as omp from 'node-openmp';
import { rewrite } from '../../lib/loops/rewrite/rewrite';
import * as arithmetic from './arithmetic';
import * as language from './language';
import { asSource, differenceOf, withoutTypes } from './program';
import * as sharing from './sharing';

const [kind, first, count] = process.argv.slice(2);
const { generate, calls } = { arithmetic, sharing, language }[kind];
const faults = [];
// As under `explain`, every loop is compiled, and one that is refused goes on in JS.
const records = fs.mkdtempSync(path.join(process.env.TEST_SCRATCH ?? os.tmpdir(), 'records-'));
process.env.NODE_OPENMP_EXPLAIN = records;
process.removeAllListeners('warning');

function outcomeOf(call, makeArguments) {
  const args = makeArguments();
  try {
    return [call(...args) ?? [], ...args];
  } catch (error) {
    return [error.message];
  }
}

for (let seed = Number(first); seed < Number(first) + Number(count); seed++) {
  const text = asSource(withoutTypes(generate(seed, 'program').text));
  const { changed } = rewrite(`program${seed}.js`, text);
  const [plain, ours] = [text, changed?.code.toString() ?? text].map((one) =>
    new Function(`${one}\nreturn program;`)(),
  );
  for (const [i, makeArguments] of calls.entries()) {
    const [expected, actual] = [plain, ours].map((call) => outcomeOf(call, makeArguments));
    const differences = expected.map((one, j) => differenceOf(actual[j], one)).filter(Boolean);
    if (differences.length === 0) continue;
    faults.push(`seed ${seed}, call ${i}: ${inspect(differences)}\n${text}`);
    break;
  }
}

const states = {};
for (const { state } of omp.loops()) states[state] = (states[state] ?? 0) + 1;
if (process.env.SHOW_SERIAL)
  for (const { file, reason } of omp.loops())
    if (reason) console.error(file, reason.split('\n')[0]);
console.log(JSON.stringify({ programs: Number(count), states, faults }));
