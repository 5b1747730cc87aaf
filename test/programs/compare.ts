// Compiles random programs, and compares each with the same text run by Node. It prints a summary.
//   tsx compare.ts arithmetic|sharing|language FIRST_SEED COUNT [COMPILER_FLAG…]
import { inspect } from 'node:util';
import * as omp from 'node-openmp';
import { translate } from '../../lib/compiler/pipeline';
import * as arithmetic from './arithmetic';
import * as language from './language';
import { asOracle, asSource, differenceOf } from './program';
import * as sharing from './sharing';

const BATCH = 20;
const [kind, first, count, ...flags] = process.argv.slice(2);
const { generate, calls } = { arithmetic, sharing, language }[kind];
const summary = { programs: 0, calls: 0, completed: 0, refused: 0, sound: {}, faults: [] };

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
    return [{ ...program, verdicts: regions.map(({ state }) => state) }];
  } catch (error) {
    const reasons = error.message.match(/(?<=program.ts:\d+:\d+: ).*/g) ?? [''];
    const isRace = reasons.every((reason) =>
      /iterations depend|is shared|bound or step/.test(reason),
    );
    if (isRace && !program.isSound) summary.refused++;
    else
      summary.faults.push(
        `seed ${program.seed}: ${error.cause ?? ''} ${error.stack}\n${asSource(program.text)}`,
      );
    return [];
  }
}

function compare({ seed, name, text, isSound, verdicts }, kernel, warnings) {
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
        `seed ${seed}, call ${i}: ${inspect(differences.filter(Boolean))}\n${asSource(text)}`,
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
  if (isSound) summary.sound[verdict] = (summary.sound[verdict] ?? 0) + 1;
  if (isSound && verdict === 'serial' && process.env.SHOW_SERIAL)
    console.error(warnings, asSource(text));
}

async function main() {
  for (let seed = Number(first), end = seed + Number(count); seed < end; seed += BATCH) {
    const seeds = Array.from({ length: Math.min(BATCH, end - seed) }, (_, i) => seed + i);
    const programs = seeds.flatMap((one) =>
      translated({ seed: one, name: `program${one}`, ...generate(one, `program${one}`) }),
    );
    summary.programs += seeds.length;
    if (programs.length === 0) continue;
    const warnings = [];
    const source = programs.map(({ text }) => asSource(text)).join('\n');
    const kernels = await omp.compile(
      { source, language: 'ts' },
      { flags, onWarning: (message) => warnings.push(message) },
    );
    for (const program of programs) compare(program, kernels[program.name], warnings);
  }
  console.log(JSON.stringify(summary));
}

void main();
