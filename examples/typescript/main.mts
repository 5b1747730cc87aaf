// Compiles each TypeScript example, and races it against the same file run as plain JS:
// npx tsx examples/typescript/main.mts [picture.pgm]
import fs from 'node:fs';
import * as omp from 'node-openmp';
import * as blackScholes from './black-scholes.omp.js';
import * as blur from './blur.omp.js';
import * as kMeans from './k-means.omp.js';
import * as mandelbrot from './mandelbrot.omp.js';
import * as nBody from './n-body.omp.js';
import * as roots from './roots.omp.js';

async function race<Module>(
  name: string,
  serial: Module,
  call: (functions: Module | omp.Kernels<Module>) => unknown,
): Promise<void> {
  const compiled = await omp.compile<Module>(new URL(`${name}.omp.ts`, import.meta.url));
  const times: string[] = [];
  for (const functions of [serial, compiled]) {
    const start = performance.now();
    await call(functions);
    times.push((performance.now() - start).toFixed(1));
  }
  console.log(`${name}: ${times[0]} ms as JS, ${times[1]} ms compiled`);
}

const random = (length: number, least = 0): Float64Array =>
  Float64Array.from({ length }, () => least + Math.random());
const [width, height] = [900, 720];
const pixels = new Uint8Array(width * height);
const [image, blurred] = [
  Float32Array.from(random(pixels.length)),
  new Float32Array(pixels.length),
];
const [bodies, prices, points] = [random(4 * 2000), random(5e5, 1), random(8e5)];

await race('roots', roots, (kernels) => kernels.sumOfRoots(3e7));
await race('mandelbrot', mandelbrot, (kernels) => kernels.mandelbrot(pixels, width, height));
await race('n-body', nBody, (kernels) => kernels.accelerations(bodies, new Float64Array(3 * 2000)));
await race('black-scholes', blackScholes, (kernels) =>
  kernels.callPrices(prices, prices, prices, new Float64Array(5e5), 0.02, 0.3),
);
await race('blur', blur, (kernels) => kernels.blur(image, blurred, width, height));
await race('k-means', kMeans, (kernels) =>
  kernels.moveCentres(points, points.slice(0, 128), new Float64Array(128), 8),
);

const picture = process.argv.at(2) ?? 'mandelbrot.pgm';
const shades = pixels.map((steps) => (steps === 255 ? 0 : 16 * Math.sqrt(steps)));
fs.writeFileSync(picture, Buffer.concat([Buffer.from(`P5 ${width} ${height} 255\n`), shades]));
console.log(`Wrote ${picture}`);
