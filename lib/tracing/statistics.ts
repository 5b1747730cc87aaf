// Summing up timings.

function quantile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const at = share * (sorted.length - 1);
  return ((sorted[Math.floor(at)] ?? NaN) + (sorted[Math.ceil(at)] ?? NaN)) / 2;
}

export const median = (values: readonly number[]): number => quantile(values, 0.5);

/** How far the true median may lie from the measured one: the notch of a box plot. */
export function medianMargin(values: readonly number[]): number {
  if (values.length < 3) return Infinity;
  return (1.58 * (quantile(values, 0.75) - quantile(values, 0.25))) / Math.sqrt(values.length);
}
