/** A 3 × 3 Gaussian blur of a grey image. The border of `out` is left as it is. */
export function blur(image: Float32Array, out: Float32Array, width: number, height: number): void {
  // #pragma omp parallel for
  for (let y = 1; y < height - 1; y++) {
    for (let x = 1; x < width - 1; x++) {
      const at = y * width + x;
      const above = image[at - width - 1] + 2 * image[at - width] + image[at - width + 1];
      const level = image[at - 1] + 2 * image[at] + image[at + 1];
      const below = image[at + width - 1] + 2 * image[at + width] + image[at + width + 1];
      out[at] = (above + 2 * level + below) / 16;
    }
  }
}
