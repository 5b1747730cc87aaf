// π as the area of a quarter circle. Strips near x = 1 need far more refinement than the rest,
// so the schedule matters.
#include <node_openmp.h>

#include <cmath>

static double height(double x) { return std::sqrt(1 - x * x); }

static double simpson(double from, double to) {
  return (to - from) / 6 * (height(from) + 4 * height((from + to) / 2) + height(to));
}

static double refine(double from, double to, double whole, double tolerance) {
  const double middle = (from + to) / 2;
  const double left = simpson(from, middle);
  const double right = simpson(middle, to);
  if (std::abs(left + right - whole) <= tolerance) return left + right;
  return refine(from, middle, left, tolerance) + refine(middle, to, right, tolerance);
}

double pi(int32_t strips, double tolerance) {
  double area = 0;
#pragma omp parallel for schedule(runtime) reduction(+ : area) default(none) \
    firstprivate(strips, tolerance)
  for (int i = 0; i < strips; i++) {
    const double from = static_cast<double>(i) / strips;
    const double to = static_cast<double>(i + 1) / strips;
    area += refine(from, to, simpson(from, to), tolerance);
  }
  return 4 * area;
}
NODE_OPENMP_KERNEL(pi, strips, tolerance);

// With no device, a target region runs on the host.
double pi_on_target(int32_t steps) {
  double sum = 0;
#pragma omp target parallel for reduction(+ : sum) map(tofrom : sum)
  for (int i = 0; i < steps; i++) {
    const double x = (i + 0.5) / steps;
    sum += 4 / (1 + x * x);
  }
  return sum / steps;
}
NODE_OPENMP_KERNEL(pi_on_target, steps);
