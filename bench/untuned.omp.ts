// Loops as people write them, with one bare directive. peers/untuned.cc has them in C++.

export function rowHashes(data: Uint8Array, out: Int32Array, size: number): void {
  // #pragma omp parallel for
  for (let row = 0; row < out.length; row++) {
    let hash = 7;
    for (let j = 0; j < size; j++) hash = (hash * 31 + data[row * size + j]) % 1000000007;
    out[row] = hash;
  }
}

function gcd(a: number, b: number): number {
  return b === 0 ? a : gcd(b, a % b);
}

export function coprimes(n: number): number {
  let count = 0;
  // #pragma omp parallel for
  for (let i = 0; i < n; i++) for (let j = 1; j < n; j++) if (gcd(i, j) === 1) count++;
  return count;
}

export function digitSums(n: number): number {
  let total = 0;
  // #pragma omp parallel for
  for (let i = 0; i < n; i++)
    for (let rest = i; rest > 0; rest = Math.floor(rest / 10)) total += rest % 10;
  return total;
}

function clamp(value: number, low: number, high: number): number {
  return value < low ? low : value > high ? high : value;
}

export function edges(image: Uint8Array, out: Uint8Array, w: number, h: number): void {
  // #pragma omp parallel for
  for (let y = 0; y < h; y++) {
    for (let x = 0; x < w; x++) {
      const across = image[y * w + clamp(x + 1, 0, w - 1)] - image[y * w + clamp(x - 1, 0, w - 1)];
      const down = image[clamp(y + 1, 0, h - 1) * w + x] - image[clamp(y - 1, 0, h - 1) * w + x];
      out[y * w + x] = clamp(Math.abs(across) + Math.abs(down), 0, 255);
    }
  }
}

export function locate(sorted: Float64Array, keys: Float64Array, out: Int32Array): void {
  // #pragma omp parallel for
  for (let i = 0; i < keys.length; i++) {
    let low = 0;
    let high = sorted.length;
    while (low < high) {
      const middle = Math.floor((low + high) / 2);
      if (sorted[middle] < keys[i]) low = middle + 1;
      else high = middle;
    }
    out[i] = low;
  }
}

export function vignette(image: Float32Array, out: Float32Array, w: number, h: number): void {
  // #pragma omp parallel for
  for (let i = 0; i < w * h; i++) {
    const dx = (i % w) - w / 2;
    const dy = Math.floor(i / w) - h / 2;
    out[i] = image[i] * (1 - (dx * dx + dy * dy) / (w * w + h * h));
  }
}

export function integerDots(a: Int32Array, out: Int32Array, n: number): void {
  // #pragma omp parallel for
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < n; j++) {
      let sum = 0;
      for (let k = 0; k < n; k++) sum += a[i * n + k] * a[j * n + k];
      out[i * n + j] = sum;
    }
  }
}
