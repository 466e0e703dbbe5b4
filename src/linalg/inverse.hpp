#pragma once

#include <cmath>
#include <span>
#include <type_traits>

namespace mase {

/// Inverts a small positive definite matrix in place by Gauss-Jordan steps on whole rows, and returns the
/// logarithm of its determinant. With a `std::integral_constant` for `size` its loops unroll.
///
/// At these sizes it is faster than Eigen's Cholesky solve or LU inverse; scripts/bench/small_inverse.cpp
/// compares them.
inline double invert_definite(std::span<double> matrix, auto size) {
  double logarithm = 0, product = 1;
  for (int k = 0; k < size; ++k) {
    double* __restrict pivot = &matrix[k * size];
    const double scale = 1 / pivot[k];
    product *= pivot[k];
    if (k % 8 == 7) {
      logarithm += std::log(product);
      product = 1;
    }
    for (int c = 0; c < size; ++c) pivot[c] *= scale;
    for (int r = 0; r < size; ++r) {
      if (r == k) continue;
      double* __restrict row = &matrix[r * size];
      const double factor = row[k];
      for (int c = 0; c < size; ++c) row[c] -= factor * pivot[c];
      row[k] = -factor * scale;
    }
    pivot[k] = scale;
  }
  return logarithm + std::log(product);
}

}  // namespace mase
