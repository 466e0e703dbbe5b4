#include "methods/matrix/dense.hpp"

#include <Eigen/Eigenvalues>

namespace mase::matrix {

MatrixXd product(const MatrixXd& a, const MatrixXd& b) { return a * b; }
MatrixXd inner_products(const MatrixXd& a, const MatrixXd& b) { return product(a.transpose(), b); }
MatrixXd outer_products(const MatrixXd& a, const MatrixXd& b) { return product(a, b.transpose()); }

Spectrum::Spectrum(const MatrixXd& matrix) {
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(matrix);
  values = solver.eigenvalues().reverse().cwiseMax(0);
  vectors = solver.eigenvectors().rowwise().reverse();
}

MatrixXd Spectrum::power(double exponent) const {
  MatrixXd scaled = vectors;
  for (Eigen::Index k = 0; k < values.size(); ++k) scaled.col(k) *= std::pow(values[k], exponent);
  return outer_products(scaled, vectors);
}

}  // namespace mase::matrix
