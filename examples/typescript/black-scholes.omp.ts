/** The normal distribution function, by Abramowitz and Stegun's formula 26.2.17. */
function normal(x: number): number {
  const t = 1 / (1 + 0.2316419 * Math.abs(x));
  const series =
    t *
    (0.31938153 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))));
  const tail = 0.3989422804014327 * Math.exp(-0.5 * x * x) * series;
  return x > 0 ? 1 - tail : tail;
}

export function callPrices(
  spot: Float64Array,
  strike: Float64Array,
  years: Float64Array,
  out: Float64Array,
  rate: number,
  volatility: number,
): void {
  // #pragma omp parallel for
  for (let i = 0; i < out.length; i++) {
    const spread = volatility * Math.sqrt(years[i]);
    const d = (Math.log(spot[i] / strike[i]) + rate * years[i]) / spread + 0.5 * spread;
    out[i] = spot[i] * normal(d) - strike[i] * Math.exp(-rate * years[i]) * normal(d - spread);
  }
}
