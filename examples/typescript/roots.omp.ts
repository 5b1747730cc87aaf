export function sumOfRoots(count: number): number {
  let total = 0;
  // #pragma omp parallel for simd reduction(+: total)
  for (let i = 0; i < count; i++) total += Math.sqrt(i);
  return total;
}
