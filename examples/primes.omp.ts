function isPrime(n: number): boolean {
  for (let divisor = 2; divisor * divisor <= n; divisor++) if (n % divisor === 0) return false;
  return true;
}

export function countPrimes(limit: number): number {
  let count = 0;
  // #pragma omp parallel for
  for (let n = 2; n < limit; n++) if (isPrime(n)) count++;
  return count;
}
