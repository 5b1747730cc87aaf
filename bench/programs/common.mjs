// Each program here has one marked loop, and prints its result, that loop's time and its state.
let seed = 1;

/** @returns {number} A seeded number from 0 to 1. */
export const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;

/** @param {number} length @returns {string} */
export const word = (length) =>
  String.fromCharCode(...Array.from({ length }, () => 97 + 26 * random() ** 2));

/** @param {() => number} work */
export function report(work) {
  const start = performance.now();
  const result = work().toPrecision(9);
  const ms = performance.now() - start;
  // `loops()` would load the package into the plain run too.
  const [loop] = Object.values(Reflect.get(globalThis, '$nodeOpenmpLoops')?.byKey ?? {});
  console.log(JSON.stringify({ result, ms, state: loop?.report.state }));
}
