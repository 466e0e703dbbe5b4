#pragma once

#include <span>

#include <Eigen/Core>

#include "linalg/inverse.hpp"

namespace mase::tensor {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// A matrix's storage, for the exchange.
template <class Matrix>
std::span<double> flat(Matrix& matrix) {
  return {matrix.data(), static_cast<std::size_t>(matrix.size())};
}

/// Of a small positive definite matrix, in place.
template <class Matrix>
void invert(Matrix& m) {
  if constexpr (Matrix::RowsAtCompileTime == Eigen::Dynamic) {
    invert_definite(flat(m), static_cast<int>(m.rows()));
  } else if constexpr (Matrix::RowsAtCompileTime % 4 == 0) {
    invert_definite_in_lanes<Matrix::RowsAtCompileTime>(m.data());
  } else {
    invert_definite(flat(m), std::integral_constant<int, Matrix::RowsAtCompileTime>());
  }
}

}  // namespace mase::tensor
