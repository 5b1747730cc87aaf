// Prints the nanoseconds for each element that a native entry of a light loop takes, and that a plain
// JS loop takes only to copy the same values.
// NODE_OPENMP_LOOPS=strict node --import node-openmp/register bench/copying.cjs [PATTERN]
const COUNT = 1e6;
const ROUNDS = 11;

/** @typedef {{ x: number, y: number }} Point */
const doubles = new Float64Array(2 * COUNT);
const codes = new Uint16Array(8 * COUNT);

/** @template T @param {(i: number) => T} make */
const listOf = (make) => Array.from({ length: COUNT }, (_, i) => make(i));

/** @type {Record<string, () => [native: () => unknown, plain: () => unknown]>} */
const WORK = {
  'Read a number from each object'() {
    const points = listOf((i) => ({ x: i + 0.5, y: 0 }));
    return [
      () => {
        let sum = 0;
        // #pragma omp parallel for reduction(+ : sum)
        for (let i = 0; i < points.length; i++) sum += points[i].x;
        return sum;
      },
      () => {
        for (let i = 0; i < points.length; i++) doubles[i] = points[i].x;
      },
    ];
  },
  'Read one field and write another'() {
    const points = listOf((i) => ({ x: i + 0.5, y: 0.5 }));
    let round = 0;
    return [
      () => {
        const by = ++round;
        // #pragma omp parallel for
        for (let i = 0; i < points.length; i++) points[i].y = points[i].x * by;
      },
      () => {
        for (let i = 0; i < points.length; i++) doubles[i] = points[i].x;
        for (let i = 0; i < points.length; i++) points[i].y = doubles[i];
      },
    ];
  },
  'Read a short string from each'() {
    const users = listOf((i) => ({ name: `u${i}` }));
    return [
      () => {
        let sum = 0;
        // #pragma omp parallel for reduction(+ : sum)
        for (let i = 0; i < users.length; i++) sum += users[i].name.charCodeAt(1);
        return sum;
      },
      () => {
        for (let i = 0, at = 0; i < users.length; i++) {
          const { name } = users[i];
          for (let k = 0; k < name.length; k++) codes[at++] = name.charCodeAt(k);
        }
      },
    ];
  },
  'Read rows of two numbers'() {
    const rows = listOf((i) => [i + 0.5, i + 1.5]);
    return [
      () => {
        let sum = 0;
        // #pragma omp parallel for reduction(+ : sum)
        for (let i = 0; i < rows.length; i++) sum += rows[i][0] * rows[i][1];
        return sum;
      },
      () => {
        for (let i = 0, at = 0; i < rows.length; i++) {
          const row = rows[i];
          for (let k = 0; k < row.length; k++) doubles[at++] = row[k];
        }
      },
    ];
  },
  'Make an object of two numbers'() {
    doubles.fill(0.5);
    return [
      () => {
        /** @type {Point[]} */
        const made = new Array(COUNT);
        // #pragma omp parallel for
        for (let i = 0; i < COUNT; i++) made[i] = { x: i + 0.5, y: i + 1.5 };
        return made;
      },
      () => {
        /** @type {Point[]} */
        const made = new Array(COUNT);
        for (let i = 0; i < COUNT; i++) made[i] = { x: doubles[2 * i], y: doubles[2 * i + 1] };
        return made;
      },
    ];
  },
};

/** On a busy machine, CPU time says more than the clock does. */
function now() {
  if (!process.env.BENCH_CPU_TIME) return performance.now();
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

for (const [label, prepare] of Object.entries(WORK)) {
  if (!new RegExp(process.argv[2] ?? '').test(label)) continue;
  const pair = prepare();
  const rounds = Array.from({ length: ROUNDS }, () =>
    pair.map((run) => {
      const start = now();
      run();
      return (1e6 * (now() - start)) / COUNT;
    }),
  );
  const [native, plain] = [0, 1].map(
    (k) => rounds.map((times) => times[k]).sort((a, b) => a - b)[ROUNDS >> 1],
  );
  console.log(JSON.stringify({ label, native, plain }));
}
