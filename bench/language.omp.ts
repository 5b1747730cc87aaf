// The same loops in several styles, for language.mts.
const STEPS = 40;

export function inScalars(x: Float64Array, out: Float64Array): void {
  // #pragma omp parallel for
  for (let i = 0; i < x.length; i++) {
    let re = 0;
    let im = 0;
    for (let step = 0; step < STEPS; step++) {
      const next = re * re - im * im + x[i];
      im = re * im + im * re + 0.1;
      re = next;
    }
    out[i] = re + im;
  }
}

interface Parts {
  re: number;
  im: number;
}

const times = (a: Parts, b: Parts): Parts => ({
  re: a.re * b.re - a.im * b.im,
  im: a.re * b.im + a.im * b.re,
});
const plus = (a: Parts, { re, im }: Parts): Parts => ({ re: a.re + re, im: a.im + im });

export function inObjects(x: Float64Array, out: Float64Array): void {
  // #pragma omp parallel for
  for (let i = 0; i < x.length; i++) {
    let z = { re: 0, im: 0 };
    for (let step = 0; step < STEPS; step++) z = plus(times(z, z), { re: x[i], im: 0.1 });
    out[i] = z.re + z.im;
  }
}

const squared = ([re, im]: [number, number]): [number, number] => [
  re * re - im * im,
  re * im + im * re,
];

export function inTuples(x: Float64Array, out: Float64Array): void {
  // #pragma omp parallel for
  for (let i = 0; i < x.length; i++) {
    let z: [number, number] = [0, 0];
    for (let step = 0; step < STEPS; step++) {
      const [re, im] = squared(z);
      z = [re + x[i], im + 0.1];
    }
    out[i] = z[0] + z[1];
  }
}

class Complex {
  re = 0;
  im = 0;

  square(): this {
    [this.re, this.im] = squared([this.re, this.im]);
    return this;
  }

  add(re: number, im: number): void {
    this.re += re;
    this.im += im;
  }
}

export function inAClass(x: Float64Array, out: Float64Array): void {
  // #pragma omp parallel for
  for (let i = 0; i < x.length; i++) {
    const z = new Complex();
    for (let step = 0; step < STEPS; step++) z.square().add(x[i], 0.1);
    out[i] = z.re + z.im;
  }
}

export const lastOfList = (list: number[]): number => list[list.length - 1];
export const lastOfTyped = (x: Float64Array): number => x[x.length - 1];
export const lastOfPoints = (points: Parts[]): number => points[points.length - 1].re;

export function multiplyFlat(a: Float64Array, out: Float64Array, n: number): void {
  // #pragma omp parallel for
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < n; k++)
      for (let j = 0; j < n; j++) out[i * n + j] += a[i * n + k] * a[k * n + j];
  }
}

export function multiplyRows(a: number[][], out: number[][], n: number): void {
  // #pragma omp parallel for
  for (let i = 0; i < n; i++) {
    for (let k = 0; k < n; k++) for (let j = 0; j < n; j++) out[i][j] += a[i][k] * a[k][j];
  }
}

export function countInPlace(x: Float64Array, out: Float64Array, width: number): void {
  // #pragma omp parallel for
  for (let i = 0; i < x.length - width; i++) {
    let sum = 0;
    for (let k = 0; k < width; k++) if (x[i + k] < 0) sum += x[i + k];
    out[i] = sum;
  }
}

export function countInLists(x: Float64Array, out: Float64Array, width: number): void {
  // #pragma omp parallel for
  for (let i = 0; i < x.length - width; i++) {
    const kept: number[] = [];
    for (let k = 0; k < width; k++) if (x[i + k] < 0) kept.push(x[i + k]);
    out[i] = kept.reduce((a, b) => a + b, 0);
  }
}
