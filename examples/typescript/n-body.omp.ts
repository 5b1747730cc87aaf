const SOFTENING = 1e-3;

/** `bodies` holds every x, then every y, z and mass. `out` gets every x, y and z of acceleration. */
export function accelerations(bodies: Float64Array, out: Float64Array): void {
  const n = bodies.length / 4;
  // #pragma omp parallel for
  for (let i = 0; i < n; i++) {
    let ax = 0;
    let ay = 0;
    let az = 0;
    // #pragma omp simd reduction(+: ax, ay, az)
    for (let j = 0; j < n; j++) {
      const dx = bodies[j] - bodies[i];
      const dy = bodies[n + j] - bodies[n + i];
      const dz = bodies[2 * n + j] - bodies[2 * n + i];
      const squared = dx * dx + dy * dy + dz * dz + SOFTENING;
      const pull = bodies[3 * n + j] / (squared * Math.sqrt(squared));
      ax += pull * dx;
      ay += pull * dy;
      az += pull * dz;
    }
    out[i] = ax;
    out[n + i] = ay;
    out[2 * n + i] = az;
  }
}
