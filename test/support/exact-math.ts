// The math functions in fixed-point bigints, with far more bits than a double has.

const BITS = 256n;
const ONE = 1n << BITS;
const times = (a, b) => (a * b) / ONE;

/** The sum of x^n / n (signs alternating if `sign` is -1) over odd n: atanh or atan. */
function oddSeries(x, sign, one = ONE) {
  let total = 0n;
  for (let power = x, n = 1n; power !== 0n; power = (sign * power * x * x) / (one * one), n += 2n)
    total += power / n;
  return total;
}

// Reducing the largest double takes over a thousand bits of π.
const WIDE = 1400n;
const WIDE_PI =
  16n * oddSeries((1n << WIDE) / 5n, -1n, 1n << WIDE) -
  4n * oddSeries((1n << WIDE) / 239n, -1n, 1n << WIDE);
const LN2 = 2n * oddSeries(ONE / 3n, 1n);

/** x as an integer times a power of two. */
function parts(x) {
  const bits = new BigUint64Array(Float64Array.of(Math.abs(x)).buffer)[0];
  const [exponent, fraction] = [bits >> 52n, bits & ((1n << 52n) - 1n)];
  return [
    BigInt(Math.sign(x)) * (exponent ? fraction | (1n << 52n) : fraction),
    (exponent || 1n) - 1075n,
  ];
}

function toFixed(x, bits = BITS) {
  const [integer, exponent] = parts(x);
  return integer << (exponent + bits);
}

const toNumber = (fixed, exponent = 0) =>
  (Number(fixed) / Number(ONE)) * 2 ** (exponent >> 1) * 2 ** (exponent - (exponent >> 1));

/** The Taylor terms x^n / n! that `weight(n)` picks. */
function taylor(x, weight) {
  let total = 0n;
  for (let term = ONE, n = 0; term !== 0n; term = times(term, x) / BigInt(++n))
    total += weight(n) * term;
  return total;
}

const wave = (x, quarters) =>
  toNumber(
    taylor(
      (toFixed(x, WIDE) % (2n * WIDE_PI)) >> (WIDE - BITS),
      (n) => [0n, 1n, 0n, -1n][(n + quarters) % 4],
    ),
  );
const isTiny = (x) => Math.abs(x) < 1e-12;

const FUNCTIONS = {
  exp(x) {
    if (Math.abs(x) > 800) return x > 0 ? Infinity : 0;
    return toNumber(
      taylor(toFixed(x) % LN2, () => 1n),
      Number(toFixed(x) / LN2),
    );
  },
  log(x) {
    if (x <= 0) return x === 0 ? -Infinity : NaN;
    const [integer, exponent] = parts(x);
    const width = BigInt(integer.toString(2).length - 1);
    const mantissa = integer << (BITS - width);
    return toNumber(
      (exponent + width) * LN2 + 2n * oddSeries(((mantissa - ONE) * ONE) / (mantissa + ONE), 1n),
    );
  },
  sin: (x) => (isTiny(x) ? x : wave(x, 0)),
  cos: (x) => wave(x, 1),
  tanh(x) {
    if (isTiny(x) || Math.abs(x) > 30) return isTiny(x) ? x : Math.sign(x);
    const grown = taylor(toFixed(2 * Math.abs(x)), () => 1n);
    return Math.sign(x) * toNumber(((grown - ONE) * ONE) / (grown + ONE));
  },
};

export const exactly = (name, x) => FUNCTIONS[name](x);

/** How many representable values apart. Two NaNs are 0 apart. */
export function ulpsApart(Type, a, b) {
  if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) && Number.isNaN(b) ? 0 : Infinity;
  const rank = (value) => {
    const { buffer } = Type.of(Math.abs(value));
    return (
      BigInt(new (Type === Float64Array ? BigInt64Array : Int32Array)(buffer)[0]) *
      (value < 0 ? -1n : 1n)
    );
  };
  return Math.abs(Number(rank(a) - rank(b)));
}
