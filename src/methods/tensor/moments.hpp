#pragma once

#include "methods/tensor/dense.hpp"

namespace mase::tensor {

// A Gaussian vector x of some size is kept as its moments, packed in one column:
// E[x], then the lower triangle of E[x xᵀ] column by column, then zeros up to a multiple of four,
// without which Eigen falls back on narrower instructions.
//
// The moments of an elementwise product of independent vectors are the elementwise product of theirs,
// and sums of them are normal equations. So every update is a weighted sum of such columns.

constexpr int moment_count(int size) {
  return size == Eigen::Dynamic ? size : (size + size * (size + 1) / 2 + 3) / 4 * 4;
}

template <class Vector, class Matrix, class Moments>
void pack_moments(const Vector& mean, const Matrix& covariance, Moments&& moments) {
  const int size = static_cast<int>(mean.size());
  int at = size;
#pragma GCC unroll 12
  for (int g = 0; g < size; ++g) {
    moments[g] = mean[g];
#pragma GCC unroll 12
    for (int f = g; f < size; ++f) moments[at++] = covariance(f, g) + mean[f] * mean[g];
  }
  while (at < moments.size()) moments[at++] = 0;
}

/// The second moment, into a matrix that has the size already.
template <class Moments, class Matrix>
void unpack_second(const Moments& moments, Matrix& second) {
  const int size = static_cast<int>(second.rows());
  int at = size;
#pragma GCC unroll 12
  for (int g = 0; g < size; ++g) {
#pragma GCC unroll 12
    for (int f = g; f < size; ++f) second(f, g) = second(g, f) = moments[at++];
  }
}

/// For independent x and y, E[(xᵀy)²] is the dot product of their moments under these weights.
inline VectorXd square_weights(int size) {
  VectorXd weights(moment_count(size));
  pack_moments(VectorXd::Zero(size),
               MatrixXd(MatrixXd::Constant(size, size, 2) - MatrixXd::Identity(size, size)), weights);
  return weights;
}

/// The default rank of the Bayesian model of voltage. Those of power are 1 and 2.
inline constexpr int voltage_rank = 10;

/// Calls `kernel.operator()<Rank>()`, with the rank fixed at compile time if it is one of the defaults.
template <class Kernel>
void with_fixed_rank(int rank, Kernel kernel) {
  if (rank == 1) return kernel.template operator()<1>();
  if (rank == 2) return kernel.template operator()<2>();
  if (rank == voltage_rank) return kernel.template operator()<voltage_rank>();
  kernel.template operator()<Eigen::Dynamic>();
}

}  // namespace mase::tensor
