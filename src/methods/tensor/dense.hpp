#pragma once

#include <span>

#include <Eigen/Core>

namespace mase::tensor {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// A matrix's storage, for the exchange.
template <class Matrix>
std::span<double> flat(Matrix& matrix) {
  return {matrix.data(), static_cast<std::size_t>(matrix.size())};
}

/// Inverts a small positive definite matrix in place by Gauss-Jordan steps on whole columns.
/// At these sizes that is several times faster than a Cholesky solve.
template <class Matrix>
void invert(Matrix& m) {
  for (int k = 0; k < m.rows(); ++k) {
    const double pivot = 1 / m(k, k);
    m(k, k) = -1;
    m.col(k) *= -pivot;
    for (int j = 0; j < m.cols(); ++j) {
      if (j == k) continue;
      const double factor = m(k, j);
      m.col(j) += factor * m.col(k);
      m(k, j) = factor * pivot;
    }
  }
}

}  // namespace mase::tensor
