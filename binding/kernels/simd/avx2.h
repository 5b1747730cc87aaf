#pragma once

#include <immintrin.h>

#include <cstdint>

namespace node_openmp::NODE_OPENMP_ISA {

template <>
struct Vec<double> {
  static constexpr int64_t kLanes = 4;
  __m256d raw;

  static Vec load(const double* from) { return {_mm256_loadu_pd(from)}; }
  static Vec broadcast(double value) { return {_mm256_set1_pd(value)}; }
  void store(double* to) const { _mm256_storeu_pd(to, raw); }
  void stream(double* to) const { _mm256_stream_pd(to, raw); }
  friend Vec operator+(Vec a, Vec b) { return {_mm256_add_pd(a.raw, b.raw)}; }
  friend Vec operator-(Vec a, Vec b) { return {_mm256_sub_pd(a.raw, b.raw)}; }
  friend Vec operator*(Vec a, Vec b) { return {_mm256_mul_pd(a.raw, b.raw)}; }
  friend Vec operator/(Vec a, Vec b) { return {_mm256_div_pd(a.raw, b.raw)}; }
  friend Vec mul_add(Vec a, Vec b, Vec c) { return {_mm256_fmadd_pd(a.raw, b.raw, c.raw)}; }
};

template <>
struct Vec<float> {
  static constexpr int64_t kLanes = 8;
  __m256 raw;

  static Vec load(const float* from) { return {_mm256_loadu_ps(from)}; }
  static Vec broadcast(float value) { return {_mm256_set1_ps(value)}; }
  void store(float* to) const { _mm256_storeu_ps(to, raw); }
  void stream(float* to) const { _mm256_stream_ps(to, raw); }
  friend Vec operator+(Vec a, Vec b) { return {_mm256_add_ps(a.raw, b.raw)}; }
  friend Vec operator-(Vec a, Vec b) { return {_mm256_sub_ps(a.raw, b.raw)}; }
  friend Vec operator*(Vec a, Vec b) { return {_mm256_mul_ps(a.raw, b.raw)}; }
  friend Vec operator/(Vec a, Vec b) { return {_mm256_div_ps(a.raw, b.raw)}; }
  friend Vec mul_add(Vec a, Vec b, Vec c) { return {_mm256_fmadd_ps(a.raw, b.raw, c.raw)}; }
};

inline Vec<double> widen_low(Vec<float> v) {
  return {_mm256_cvtps_pd(_mm256_castps256_ps128(v.raw))};
}
inline Vec<double> widen_high(Vec<float> v) {
  return {_mm256_cvtps_pd(_mm256_extractf128_ps(v.raw, 1))};
}
inline Vec<float> narrow(Vec<double> low, Vec<double> high) {
  return {_mm256_set_m128(_mm256_cvtpd_ps(high.raw), _mm256_cvtpd_ps(low.raw))};
}

inline void finish_streaming() { _mm_sfence(); }
inline void prefetch(const void* address) {
  _mm_prefetch(static_cast<const char*>(address), _MM_HINT_T0);
}

}  // namespace node_openmp::NODE_OPENMP_ISA
