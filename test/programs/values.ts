// Random types, values of them, and kernels that change them. Each call is compared with Node's.
// Some values are damaged, and must be refused with nothing written.
//   tsx values.ts FIRST_SEED COUNT
import { inspect, isDeepStrictEqual } from 'node:util';
import * as omp from 'node-openmp';
import { Coverage, dice } from './program';

const NUMBERS = [0, -0, 1, 2.5, -7, NaN, Infinity, 2 ** 53, 5e-324];
// prettier-ignore
const WRONG = [undefined, null, 1, '1', true, 1n, Symbol('s'), () => 1, [], [[]], {}, new Map(), new Float32Array(1), new DataView(new ArrayBuffer(1)), Array(3)];

/** A type is its `text`, `make` for a value, and `change` for statements that write to one. */
function typeOf(seed, coverage) {
  const { pick, oneOf, several } = dice(seed, coverage);
  let names = 0;
  const leaf = (text, values, next) => ({
    text,
    make: ({ pick }) => pick(values),
    change: (at) => `${at} = ${next(at)};`,
  });
  /** Some values of it are used twice. */
  const shared = (type) => ({
    ...type,
    make(source) {
      const made = source.made.get(type) ?? source.made.set(type, []).get(type);
      if (made.length === 0 || source.random() < 0.8) made.push(type.make(source));
      return source.random() < 0.8 ? made.at(-1) : source.pick(made);
    },
  });
  const lengthFrom = ({ pick }) => pick([0, 1, 2, 3, 3, 9]);

  const typed = () => {
    const name = pick(['Float64Array', 'Int16Array', 'Uint8Array', 'Uint8ClampedArray']);
    return shared({
      text: name,
      make: (source) =>
        globalThis[name]
          .from({ length: 12 }, (_, i) => 30 * i)
          .subarray(source.pick([0, 1, 3]))
          .subarray(0, lengthFrom(source)),
      change: (at) => `if (${at}.length > 0) ${at}[${at}.length - 1] += 100;`,
    });
  };
  const list = (item) =>
    shared({
      text: `(${item.text})[]`,
      make: (source) => Array.from({ length: lengthFrom(source) }, () => item.make(source)),
      change(at) {
        const i = `i${names++}`;
        return pick([
          `for (let ${i} = 0; ${i} < ${at}.length; ${i} += 2) { ${item.change(`${at}[${i}]`)} }`,
          `for (let ${i} = 0; ${i} < ${at}.length; ${i}++) { ${item.change(`${at}[${i}]`)} } ${at}.reverse();`,
          `if (${at}.length > 0 && ${at}.length < 20) ${at}.push(${at}[0]);`,
          `${at}.pop();`,
          `${at}.splice(1, 1);`,
        ]);
      },
    });
  const record = (parts, isTuple) =>
    shared({
      text: isTuple
        ? `[${parts.map(({ text }) => text)}]`
        : `{ ${parts.map(({ text }, i) => `f${i}: ${text}`)} }`,
      make(source) {
        const values = parts.map((part) => part.make(source));
        return isTuple ? values : Object.fromEntries(values.map((one, i) => [`f${i}`, one]));
      },
      change: (at) =>
        parts
          .map((part, i) => pick(['', part.change(isTuple ? `${at}[${i}]` : `${at}.f${i}`)]))
          .join(' '),
    });
  const optional = (type) => {
    const missing = pick([null, undefined]);
    return {
      text: `${type.text} | ${missing}`,
      make: (source) => (source.random() < 0.3 ? missing : type.make(source)),
      change: (at) =>
        `if (${at} !== ${missing}) { ${pick([type.change(at), `${at} = ${missing};`])} }`,
    };
  };
  const compound = (depth) =>
    oneOf(
      () => list(any(depth + 1)),
      () =>
        record(
          several(3, () => any(depth + 1)),
          pick([true, false, false]),
        ),
    );
  const present = (depth) =>
    depth < 3 && pick([true, false])
      ? compound(depth)
      : oneOf(
          () => leaf('number', NUMBERS, (at) => `${at} * 2 - 1`),
          () => leaf('boolean', [true, false], (at) => `!${at}`),
          () => leaf('string', ['', 'a', 'é𝒳\ud800\0', 'x'.repeat(700)], (at) => `${at}.slice(1)`),
          () => leaf('bigint', [0n, -1n, 2n ** 64n, -(2n ** 150n)], (at) => `${at} - 3n`),
          typed,
        );
  const any = (depth) => (pick([0, 1, 2, 3, 4]) ? present(depth) : optional(present(depth)));
  return compound(0);
}

function argumentsFor(type, seed, isDamaged) {
  const source = { ...dice(seed), made: new Map() };
  const args = [type.make(source), type.make(source)];
  if (!isDamaged) return args;
  const owner = source.pick(
    [...source.made.values()].flat().filter((one) => !ArrayBuffer.isView(one)),
  );
  const key = source.pick(Object.keys(owner)) ?? 0;
  if (source.random() < 0.1) delete owner[key];
  else owner[key] = source.pick([...WRONG, owner]);
  return args;
}

/** Two graphs are the same if these are: it also shows which parts are one object. */
function shapeOf(value, seen = new Map()) {
  if (typeof value !== 'object' || value === null) return value;
  if (seen.has(value)) return `#${seen.get(value)}`;
  seen.set(value, seen.size);
  return [
    value.constructor.name,
    value.length,
    ...Object.entries(value).map(([key, one]) => [key, shapeOf(one, seen)]),
  ];
}

async function main([first, count]) {
  const coverage = new Coverage();
  const programs = Array.from(coverage.seeds(first, count), (seed) => {
    const type = typeOf(seed, coverage);
    // All are compiled together, or the run fails.
    coverage.cover();
    const body = `${type.change('a')} ${seed % 2 ? type.change('b') : ''} return [b, a];`;
    const text = `export function f${seed}(a: ${type.text}, b: ${type.text}) { ${body} }`;
    return { seed, type, text, plain: new Function('a', 'b', body) };
  });
  const source = programs.map(({ text }) => text).join('\n');
  const kernels = await omp.compile({ source, language: 'ts' }, { flags: ['-O0'] });
  const report = { calls: 0, refused: 0, faults: [], missing: coverage.missing };
  for (const { seed, type, text, plain } of programs) {
    for (let call = 0; call < 100; call++) {
      const isDamaged = call % 2 === 1;
      const [ours, theirs] = [0, 1].map(() => argumentsFor(type, 1000 * seed + call, isDamaged));
      const kernel = kernels[`f${seed}`];
      let actual, expected;
      try {
        actual = [ours, await (call % 4 < 2 ? kernel : kernel.sync)(...ours)];
        expected = [theirs, plain(...theirs)];
        report.calls++;
      } catch (error) {
        const isRefusal = isDamaged && /^ERR_OMP_/.test(error.code);
        [actual, expected] = [isRefusal ? ours : error.stack, theirs];
        report.refused++;
      }
      if (isDeepStrictEqual(shapeOf(actual), shapeOf(expected))) continue;
      report.faults.push(
        `seed ${seed}, call ${call}: ${text}\n${inspect({ actual, expected }, { depth: 9, maxStringLength: 300 })}`,
      );
      break;
    }
  }
  console.log(JSON.stringify(report));
}

void main(process.argv.slice(2).map(Number));
