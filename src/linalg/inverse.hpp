#pragma once

#include <cmath>
#include <span>
#include <type_traits>

#include "linalg/lane_sums.hpp"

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

/// The same where rows are whole lanes. No entry is written on its own, which would stall the next load of
/// its lane.
template <int Size>
inline void invert_definite_in_lanes(double* matrix) {
  using Lane = LaneOf<4>::Type;
  constexpr int lanes = Size / 4;
  static_assert(Size % 4 == 0);
#pragma GCC unroll 12
  for (int k = 0; k < Size; ++k) {
    const Lane at_k = Lane{0, 1, 2, 3} == k % 4 ? Lane{1, 1, 1, 1} : Lane{}, others = 1 - at_k;
    const double scale = 1 / matrix[k * Size + k];
    std::array<Lane, lanes> pivot;
    for (int l = 0; l < lanes; ++l) {
      const Lane row = load_lane(matrix + k * Size + 4 * l);
      pivot[l] = (l == k / 4 ? row * others + at_k : row) * scale;
      store_lane(pivot[l], matrix + k * Size + 4 * l);
    }
    // The next pivot's row comes first.
#pragma GCC unroll 12
    for (int later = 1; later < Size; ++later) {
      double* values = matrix + (k + later) % Size * Size;
      const double factor = values[k];
      for (int l = 0; l < lanes; ++l) {
        const Lane row = load_lane(values + 4 * l);
        store_lane((l == k / 4 ? row * others : row) - factor * pivot[l], values + 4 * l);
      }
    }
  }
}

}  // namespace mase
