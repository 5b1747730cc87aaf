/** One round of Lloyd's algorithm: `out` gets the mean of the points nearest to each centre. */
export function moveCentres(
  points: Float64Array,
  centres: Float64Array,
  out: Float64Array,
  dims: number,
): void {
  const k = centres.length / dims;
  const sums = new Float64Array(centres.length);
  const counts = new Float64Array(k);
  // #pragma omp parallel for reduction(+: sums, counts)
  for (let point = 0; point < points.length; point += dims) {
    let nearest = 0;
    let least = Infinity;
    for (let centre = 0; centre < k; centre++) {
      let distance = 0;
      for (let d = 0; d < dims; d++)
        distance += (points[point + d] - centres[centre * dims + d]) ** 2;
      if (distance < least) {
        least = distance;
        nearest = centre;
      }
    }
    counts[nearest]++;
    for (let d = 0; d < dims; d++) sums[nearest * dims + d] += points[point + d];
  }
  for (let i = 0; i < out.length; i++) {
    const count = counts[Math.floor(i / dims)];
    out[i] = count > 0 ? sums[i] / count : centres[i];
  }
}
