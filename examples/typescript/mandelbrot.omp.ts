const MOST_STEPS = 255;

function stepsToEscape(re: number, im: number): number {
  let x = 0;
  let y = 0;
  let steps = 0;
  while (steps < MOST_STEPS && x * x + y * y <= 4) {
    const next = x * x - y * y + re;
    y = 2 * x * y + im;
    x = next;
    steps++;
  }
  return steps;
}

export function mandelbrot(pixels: Uint8Array, width: number, height: number): void {
  // Rows through the set cost far more than those outside it.
  // #pragma omp parallel for schedule(dynamic)
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      pixels[row * width + column] = stepsToEscape(
        (3 * column) / width - 2.1,
        (2.4 * row) / height - 1.2,
      );
    }
  }
}
