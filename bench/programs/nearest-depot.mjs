import { random, report } from './common.mjs';

/** @param {number} length */
const places = (length) =>
  Array.from({ length }, () => ({ x: 100 * random(), y: 100 * random(), cost: 0 }));
const [homes, depots] = [places(25_000), places(300)];

report(() => {
  // #pragma omp parallel for
  for (const home of homes) {
    let nearest = Infinity;
    for (const { x, y } of depots) nearest = Math.min(nearest, Math.hypot(home.x - x, home.y - y));
    home.cost = 2.5 * nearest;
  }
  return homes.reduce((sum, { cost }) => sum + cost, 0);
});
