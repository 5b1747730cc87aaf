// Compiles random programs, and compares each with the same text run by Node. It prints a summary.
// The programs are dealt out to the sets of flags.
//   tsx compare.ts arithmetic|sharing|language FIRST_SEED COUNT ['COMPILER_FLAG…'…]
import { inspect } from 'node:util';
import * as omp from 'node-openmp';
import { translate } from '../support/built';
import * as arithmetic from './arithmetic';
import * as language from './language';
import { Coverage, RACE, asOracle, asSource, differenceOf } from './program';
import * as sharing from './sharing';

const BATCH = 20;
const [kind, first, count, ...flagSets] = process.argv.slice(2);
const { generate, calls } = { arithmetic, sharing, language }[kind];
const coverage = new Coverage();
const summary = {
  programs: 0,
  compiled: 0,
  refused: 0,
  calls: 0,
  completed: 0,
  sound: { proved: 0, checked: 0, serial: 0 },
  faults: [],
};

function outcomeOf(call, makeArguments, options = []) {
  const args = makeArguments();
  try {
    const result = call(...args, ...options) ?? [];
    return [result, ...args.filter((one) => typeof one === 'object')];
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** With the IR checked after every pass. */
function translated(program) {
  try {
    const { regions } = translate('compile', 'program.ts', asSource(program.text), {
      verifies: true,
    });
    summary.compiled++;
    coverage.cover();
    return [{ ...program, verdicts: regions.map(({ state }) => state) }];
  } catch (error) {
    const reasons = error.message.match(/(?<=program.ts:\d+:\d+: ).*/g) ?? [''];
    const isRace = reasons.every((reason) => RACE.test(reason));
    if (isRace && !program.isSound) {
      summary.refused++;
      coverage.cover([program.race]);
    } else {
      summary.faults.push(
        `seed ${program.seed}: ${error.cause ?? ''} ${error.stack}\n${asSource(program.text)}`,
      );
    }
    return [];
  }
}

function compare({ seed, name, text, isSound, verdicts, flags }, kernel, warnings) {
  const oracle = asOracle(text, name);
  warnings.length = 0;
  let warned = false;
  for (const [i, makeArguments] of calls.entries()) {
    const expected = outcomeOf(oracle, makeArguments);
    const actual = outcomeOf(kernel.sync, makeArguments, [{ threads: 2 + (i % 2) }]);
    const differences =
      expected && actual ? expected.map((one, j) => differenceOf(actual[j], one)) : [];
    summary.calls++;
    summary.completed += Number(expected !== undefined);
    warned ||= warnings.length > 0;
    if (!expected !== !actual || differences.some(Boolean)) {
      summary.faults.push(
        `seed ${seed}, call ${i}, flags "${flags}": ${inspect(differences.filter(Boolean))}\n${asSource(text)}`,
      );
      return;
    }
  }
  const verdict =
    warned || verdicts.includes('serial')
      ? 'serial'
      : verdicts.includes('checked')
        ? 'checked'
        : 'proved';
  if (isSound && verdicts.length > 0) summary.sound[verdict]++;
  if (isSound && verdict === 'serial' && process.env.SHOW_SERIAL)
    console.error(warnings, asSource(text));
}

async function check(programs, flags) {
  if (programs.length === 0) return;
  const warnings = [];
  const source = programs.map(({ text }) => asSource(text)).join('\n');
  const kernels = await omp.compile(
    { source, language: 'ts' },
    { flags: flags.split(' ').filter(Boolean), onWarning: (message) => warnings.push(message) },
  );
  for (const program of programs) compare({ ...program, flags }, kernels[program.name], warnings);
}

async function main() {
  const builds = (flagSets.length > 0 ? flagSets : ['']).map((flags) => ({ flags, programs: [] }));
  for (const seed of coverage.seeds(Number(first), Number(count))) {
    const name = `program${seed}`;
    const { flags, programs } = builds[summary.compiled % builds.length];
    programs.push(...translated({ seed, name, ...generate(seed, name, coverage) }));
    summary.programs++;
    if (programs.length === BATCH) await check(programs.splice(0), flags);
  }
  for (const { programs, flags } of builds) await check(programs, flags);
  console.log(JSON.stringify({ ...summary, missing: coverage.missing }));
}

void main();
