// Plain JS for each kernel. A loop does share `part` of `parts`, so that a pool can split it.
// This file is compiled by itself for the pool's workers, and imports nothing.

type Floats = Float64Array;
type Loop = (arrays: Floats[], numbers: number[], part: number, parts: number) => unknown;

function shareOf(length: number, part: number, parts: number): [number, number] {
  return [Math.floor((length * part) / parts), Math.floor((length * (part + 1)) / parts)];
}

/** Builds a loop from the text of its body. Each then has its own code, which V8 specialises. */
function overElements(body: string, start = '', result = 'undefined'): Loop {
  // eslint-disable-next-line @typescript-eslint/no-implied-eval
  const loop = new Function(
    'x',
    'y',
    'z',
    'from',
    'to',
    `${start}; for (let i = from; i < to; i++) { ${body} } return ${result};`,
  ) as (...args: unknown[]) => unknown;
  return ([x, y, z], _, part, parts) => loop(x, y, z, ...shareOf(x.length, part, parts));
}

const total = (term: string): Loop => overElements(`total += ${term}`, 'let total = 0', 'total');
const best = (sign: string): Loop =>
  overElements(
    `if (x[i] ${sign} value) { value = x[i]; at = i; }`,
    'let at = from, value = x[from]',
    'at',
  );

const gemm: Loop = ([a, b, c], [m, n, k], part, parts) => {
  const [from, to] = shareOf(m, part, parts);
  c.fill(0, from * n, to * n);
  for (let p = 0; p < k; p += 64) {
    for (let i = from; i < to; i++) {
      for (let q = p; q < Math.min(p + 64, k); q += 4) {
        const [a0, a1, a2, a3] = [
          a[i * k + q],
          a[i * k + q + 1],
          a[i * k + q + 2],
          a[i * k + q + 3],
        ];
        for (let j = 0, at = q * n, row = i * n; j < n; j++, at++) {
          c[row + j] += a0 * b[at] + a1 * b[at + n] + a2 * b[at + 2 * n] + a3 * b[at + 3 * n];
        }
      }
    }
  }
};

function dotAt(a: Floats, i: number, b: Floats, j: number, length: number): number {
  let [even, odd] = [0, 0];
  for (const end = i + length; i < end; i += 2, j += 2) {
    even += a[i] * b[j];
    odd += a[i + 1] * b[j + 1];
  }
  return even + odd;
}

const topK: Loop = ([matrix, queries], [dims, k], part, parts) => {
  const kept = Array.from({ length: queries.length / dims }, () =>
    new Array<number>(k).fill(-Infinity),
  );
  const [from, to] = shareOf(matrix.length / dims, part, parts);
  for (let row = from; row < to; row++) {
    for (let query = 0; query < kept.length; query++) {
      const score = dotAt(matrix, row * dims, queries, query * dims, dims);
      if (score > kept[query][k - 1]) kept[query].fill(score, k - 1).sort((a, b) => b - a);
    }
  }
  return kept;
};

const solve: Loop = ([matrix, b, x], [n]) => {
  const rows = Array.from({ length: n }, (_, i) =>
    Float64Array.from([...matrix.subarray(i * n, (i + 1) * n), b[i]]),
  );
  for (let step = 0; step < n; step++) {
    let pivot = step;
    for (let i = step; i < n; i++)
      if (Math.abs(rows[i][step]) > Math.abs(rows[pivot][step])) pivot = i;
    [rows[step], rows[pivot]] = [rows[pivot], rows[step]];
    for (let i = step + 1, top = rows[step]; i < n; i++) {
      for (let j = step + 1, row = rows[i], factor = row[step] / top[step]; j <= n; j++)
        row[j] -= factor * top[j];
    }
  }
  for (let i = n - 1; i >= 0; i--) {
    let rest = rows[i][n];
    for (let j = i + 1; j < n; j++) rest -= rows[i][j] * x[j];
    x[i] = rest / rows[i][i];
  }
};

function normal(x: number): number {
  const t = 1 / (1 + 0.2316419 * Math.abs(x));
  const series =
    t *
    (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
  const tail = 0.3989422804014327 * Math.exp(-0.5 * x * x) * series;
  return x > 0 ? 1 - tail : tail;
}

/** The loops of examples/typescript. */
const EXAMPLES: Record<string, Loop> = {
  sumOfRoots(_, [count], part, parts) {
    let sum = 0;
    for (let [i, to] = shareOf(count, part, parts); i < to; i++) sum += Math.sqrt(i);
    return sum;
  },
  mandelbrot([pixels], [width, height], part, parts) {
    for (let row = part; row < height; row += parts) {
      for (let column = 0, im = (2.4 * row) / height - 1.2; column < width; column++) {
        let steps = 0;
        for (
          let x = 0, y = 0, re = (3 * column) / width - 2.1;
          steps < 255 && x * x + y * y <= 4;
          steps++
        ) {
          const next = x * x - y * y + re;
          y = 2 * x * y + im;
          x = next;
        }
        pixels[row * width + column] = steps;
      }
    }
  },
  accelerations([bodies, out], _, part, parts) {
    const n = bodies.length >> 2;
    for (let [i, to] = shareOf(n, part, parts); i < to; i++) {
      const [x, y, z] = [bodies[i], bodies[n + i], bodies[2 * n + i]];
      let [ax, ay, az] = [0, 0, 0];
      for (let j = 0; j < n; j++) {
        const dx = bodies[j] - x;
        const dy = bodies[n + j] - y;
        const dz = bodies[2 * n + j] - z;
        const squared = dx * dx + dy * dy + dz * dz + 1e-3;
        const pull = bodies[3 * n + j] / (squared * Math.sqrt(squared));
        ax += pull * dx;
        ay += pull * dy;
        az += pull * dz;
      }
      [out[i], out[n + i], out[2 * n + i]] = [ax, ay, az];
    }
  },
  callPrices([spot, strike, years, out], [rate, volatility], part, parts) {
    for (let [i, to] = shareOf(out.length, part, parts); i < to; i++) {
      const spread = volatility * Math.sqrt(years[i]);
      const d = (Math.log(spot[i] / strike[i]) + rate * years[i]) / spread + 0.5 * spread;
      out[i] = spot[i] * normal(d) - strike[i] * Math.exp(-rate * years[i]) * normal(d - spread);
    }
  },
  blur([image, out], [width, height], part, parts) {
    const across = (at: number): number => image[at - 1] + 2 * image[at] + image[at + 1];
    for (let [y, to] = shareOf(height - 2, part, parts); y < to; y++) {
      for (let at = (y + 1) * width + 1, end = at + width - 2; at < end; at++) {
        out[at] = (across(at - width) + 2 * across(at) + across(at + width)) / 16;
      }
    }
  },
  /** The sums of each centre's points, and then their counts. */
  gather([points, centres], [dims], part, parts) {
    const k = centres.length / dims;
    const sums = new Float64Array(centres.length + k);
    for (let [point, to] = shareOf(points.length / dims, part, parts); point < to; point++) {
      let nearest = 0;
      for (let centre = 0, least = Infinity; centre < k; centre++) {
        let distance = 0;
        for (let d = 0; d < dims; d++)
          distance += (points[point * dims + d] - centres[centre * dims + d]) ** 2;
        if (distance >= least) continue;
        least = distance;
        nearest = centre;
      }
      sums[centres.length + nearest]++;
      for (let d = 0; d < dims; d++) sums[nearest * dims + d] += points[point * dims + d];
    }
    return sums;
  },
};

export const LOOPS: Record<string, Loop | undefined> = {
  ...Object.fromEntries(
    ['exp', 'log', 'sin', 'cos', 'tanh'].map((name) => [
      name,
      overElements(`y[i] = Math.${name}(x[i])`),
    ]),
  ),
  ...EXAMPLES,
  triad: overElements('z[i] = x[i] + 3 * y[i]'),
  add: overElements('z[i] = x[i] + y[i]'),
  sum: total('x[i]'),
  dot: total('x[i] * y[i]'),
  squares: total('x[i] * x[i]'),
  argmin: best('<'),
  argmax: best('>'),
  moments: overElements(
    'const gap = x[i] - first; gaps += gap; squares += gap * gap',
    'let gaps = 0, squares = 0, first = x[0]',
    '[gaps, squares]',
  ),
  indexOf: overElements('if (x[i] === 2) return i', '', 'Infinity'),
  histogram: overElements(
    'if (x[i] >= 0 && x[i] <= 1) counts[Math.min((x[i] * bins) | 0, bins - 1)]++',
    'const bins = y.length, counts = new Int32Array(bins)',
    'counts',
  ),
  scan([x, out], before, part, parts) {
    const [from, to] = shareOf(x.length, part, parts);
    for (let i = from, running = before[part]; i < to; i++) out[i] = running += x[i];
  },
  sort: ([x], _, part, parts) => void x.subarray(...shareOf(x.length, part, parts)).sort(),
  argsort([x, order]) {
    for (let i = 0; i < x.length; i++) order[i] = i;
    order.sort((i, j) => x[i] - x[j] || i - j);
  },
  gemm,
  solve,
  topK,
  gemv([a, x, out], [m, n], part, parts) {
    for (let [row, to] = shareOf(m, part, parts); row < to; row++)
      out[row] = dotAt(a, row * n, x, 0, n);
  },
  transpose([a, out], [m, n], part, parts) {
    const [from, to] = shareOf(n, part, parts);
    for (let left = from; left < to; left += 32) {
      for (let top = 0; top < m; top += 32) {
        for (let j = left; j < Math.min(left + 32, to); j++)
          for (let i = top; i < top + 32; i++) out[j * m + i] = a[i * n + j];
      }
    }
  },
  spmv([starts, columns, values, x, out], _, part, parts) {
    for (let [row, to] = shareOf(out.length, part, parts); row < to; row++) {
      let sum = 0;
      for (let i = starts[row], end = starts[row + 1]; i < end; i++)
        sum += values[i] * x[columns[i]];
      out[row] = sum;
    }
  },
  heatStep([old, next], [side, , alpha], part, parts) {
    for (let [row, to] = shareOf(side - 2, part, parts); row < to; row++) {
      for (let i = (row + 1) * side + 1, end = i + side - 2; i < end; i++) {
        next[i] =
          old[i] + alpha * (old[i - 1] + old[i + 1] + old[i - side] + old[i + side] - 4 * old[i]);
      }
    }
  },
  nothing: () => 0,
};

export interface Request {
  loop: string;
  arrays: Floats[];
  numbers: number[];
  part: number;
  parts: number;
}

export default function runLoop({ loop, arrays, numbers, part, parts }: Request): unknown {
  return LOOPS[loop]?.(arrays, numbers, part, parts);
}
