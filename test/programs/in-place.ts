// Runs random programs with their loops in place, and compares each with the same text as it is.
// Nothing may differ: not an index out of range, a race, an error, or a loop that stays in JS.
// It prints a summary for each kind: arithmetic, sharing, language or hazards.
//   tsx in-place.ts FIRST_SEED KIND=COUNT[+]… [COMPILER_FLAG…]
// With `+` it goes on until every construct of the generator has been compiled.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { inspect, isDeepStrictEqual } from 'node:util';
import * as omp from 'node-openmp';
import { LOOPS_GLOBAL } from '../../lib/support/recipes';
import { rewrite } from '../support/built';
import * as arithmetic from './arithmetic';
import { Batches } from './batches';
import * as hazards from './hazards';
import * as language from './language';
import { Coverage, RACE, asSource, shapeOf, withoutTypes } from './program';
import * as sharing from './sharing';

const BATCH = 150;
const [first, ...words] = process.argv.slice(2);
const flags = words.filter((word) => word.startsWith('-'));
const scratch = fs.mkdtempSync(path.join(process.env.TEST_SCRATCH ?? os.tmpdir(), 'in-place-'));
const batches = new Batches(path.join(scratch, 'builds'), flags);
// As under `explain`, every loop is compiled, and one that is refused goes on in JS.
process.env.NODE_OPENMP_EXPLAIN = process.env.TEST_SCRATCH ?? scratch;
process.removeAllListeners('warning');

/** Its first array of doubles becomes another kind of array. */
const retyped = (makeArguments, Type) => () => {
  const args = makeArguments();
  const changed = Type.from(args[0]);
  return args.map((one) => (one === args[0] ? changed : one));
};

function programOf({ generate, calls }, seed, coverage) {
  const { text, race, isSound = true, entries, tools } = generate(seed, 'program', coverage);
  const source = asSource(calls ? withoutTypes(text) : text);
  return {
    seed,
    race,
    isSound,
    source,
    shown: `${source}\n${entries ?? ''}`,
    rewritten: rewrite('program.js', source).changed?.code.toString() ?? source,
    entries: calls
      ? calls.toSpliced(2, 0, retyped(calls[0], [Float32Array, Int32Array, Array][seed % 3]))
      : new Function(`${tools}; return ${entries}`)(),
  };
}

function outcomeOf(call, makeArguments) {
  const undos = [];
  const patch = (owner, key, value) => {
    const old = Object.getOwnPropertyDescriptor(owner, key);
    undos.unshift(() => (old ? Object.defineProperty(owner, key, old) : delete owner[key]));
    owner[key] = value;
    return 0;
  };
  const args = makeArguments(patch);
  try {
    return [call(...args), ...args];
  } catch (error) {
    return [error.message];
  } finally {
    for (const undo of undos) undo();
  }
}

/** Each run starts as a new process would, with only the cache. */
function run({ seed, source, shown, rewritten, entries }) {
  const { byKey } = globalThis[LOOPS_GLOBAL];
  for (const key of Object.keys(byKey)) delete byKey[key];
  Object.assign(batches, { misses: 0, errors: [], loaded: [] });
  const [plain, ours] = [source, rewritten].map((one) => new Function(`${one}\nreturn program;`)());
  const seen = new Set();
  const faults = entries.flatMap((makeArguments, i) => {
    const [node, native] = [plain, ours].map((call) => outcomeOf(call, makeArguments));
    for (const { state, reason } of omp.loops()) seen.add(state).add(reason);
    if (isDeepStrictEqual(shapeOf(native), shapeOf(node))) return [];
    const both = inspect({ native, node }, { depth: 4, breakLength: Infinity, compact: true });
    return `entry ${i}: ${both.slice(0, 4000)}`;
  });
  const crashes = [...seen].filter((one) => /is not a function|of undefined|of null/.test(one));
  const [fault] = [...batches.errors, ...faults, ...crashes.filter((one) => !/\.js:\d/.test(one))];
  return {
    isWaiting: batches.misses > 0,
    isCompiled: batches.misses + batches.loaded.length > 0,
    isNative: seen.has('parallel') || seen.has('serial'),
    isParallel: seen.has('parallel'),
    reasons: [...seen].filter((one) => one?.includes(' ')),
    fault: fault && `seed ${seed}, ${fault}\n${shown}`,
  };
}

function check(kind, count) {
  const generator = { arithmetic, sharing, language, hazards }[kind];
  const coverage = new Coverage();
  const summary = { programs: 0, withLoops: 0, native: 0, parallel: 0, racy: 0, faults: [] };
  const spare = count.endsWith('+') ? 80 : 0;
  let waiting = [];

  function attempt(program) {
    const outcome = run(program);
    if (outcome.isWaiting) {
      waiting.push(program);
      return outcome;
    }
    summary.programs++;
    summary.withLoops += Number(program.rewritten !== program.source);
    summary.racy += Number(!program.isSound && !outcome.isParallel);
    summary.native += Number(outcome.isNative);
    summary.parallel += Number(outcome.isParallel);
    if (outcome.fault) summary.faults.push(outcome.fault);
    if (process.env.SHOW_SERIAL && !outcome.isParallel)
      console.error(program.seed, outcome.reasons, program.source);
    return outcome;
  }

  function finish() {
    // An index out of range asks for one more version, so a program may wait twice.
    while (waiting.length > 0) {
      batches.build();
      const programs = waiting;
      waiting = [];
      programs.forEach(attempt);
    }
    // The cache is slow to tidy once it has thousands of loops.
    process.env.NODE_OPENMP_CACHE_DIR = fs.mkdtempSync(path.join(scratch, 'cache-'));
  }

  finish();
  for (const seed of coverage.seeds(Number(first), parseInt(count), spare)) {
    const program = programOf(generator, seed, coverage);
    const { isCompiled, reasons } = attempt(program);
    if (isCompiled) coverage.cover();
    else if (reasons.some((reason) => RACE.test(reason))) coverage.cover([program.race]);
    if (waiting.length === BATCH) finish();
  }
  finish();
  return { ...summary, missing: coverage.missing };
}

const kinds = words.filter((word) => !flags.includes(word)).map((word) => word.split('='));
const summaries = kinds.map(([kind, count]) => [kind, check(kind, count)]);
console.log(JSON.stringify(Object.fromEntries(summaries)));
