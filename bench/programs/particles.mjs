// A light loop over objects, for which copying costs more than the work.
import { random, report } from './common.mjs';

const particles = Array.from({ length: 50_000 }, () => ({ x: random(), speed: random() }));

function move() {
  // #pragma omp parallel for
  for (const particle of particles) particle.x += particle.speed / 60;
}

report(() => {
  for (let frame = 0; frame < 2000; frame++) move();
  return particles.reduce((sum, { x }) => sum + x, 0);
});
