#pragma once

// Eigen's products and its eigensolver, compiled once for the module.

#include <span>

#include <Eigen/Core>

namespace mase::matrix {

using Eigen::MatrixXd;

inline std::span<double> flat(MatrixXd& matrix) {
  return {matrix.data(), static_cast<std::size_t>(matrix.size())};
}

/// A B
MatrixXd product(const MatrixXd& a, const MatrixXd& b);
/// Aᵀ B
MatrixXd inner_products(const MatrixXd& a, const MatrixXd& b);
/// A Bᵀ
MatrixXd outer_products(const MatrixXd& a, const MatrixXd& b);

/// Of a symmetric matrix, the largest first. None is negative.
struct Spectrum {
  explicit Spectrum(const MatrixXd& matrix);

  MatrixXd power(double exponent) const;

  Eigen::VectorXd values;
  MatrixXd vectors;
};

}  // namespace mase::matrix
