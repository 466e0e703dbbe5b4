#include "methods/tensor/momentum.hpp"

#include <algorithm>
#include <utility>

#include "methods/tensor/moments.hpp"

namespace mase::tensor {
namespace {

/// Moves the means on, and keeps the covariances.
void extrapolate_means(const MatrixXd& before, double beta, int size, MatrixXd& moments) {
  MatrixXd covariance(size, size);
  VectorXd mean(size);
  for (int column = 0; column < moments.cols(); ++column) {
    mean = moments.col(column).head(size);
    unpack_second(moments.col(column), covariance);
    covariance.noalias() -= mean.lazyProduct(mean.transpose());
    mean += beta * (mean - before.col(column).head(size));
    pack_moments(mean, covariance, moments.col(column));
  }
}

}  // namespace

double Momentum::beta() const {
  // The first sweeps take large steps in directions that do not last. And a fit that is not done after many
  // may be circling, which plain sweeps never do.
  constexpr int plain_sweeps = 3, last_sweep = 40;
  const double since = sweeps_ + 1 - plain_sweeps;
  return since <= 0 || sweeps_ >= last_sweep ? 0 : std::min(largest_beta_, since / (since + 2));
}

void Momentum::extrapolate_centres(MatrixXd& centres) {
  const MatrixXd before = std::exchange(centres_, centres);
  if (beta() > 0) centres += beta() * (centres - before);
}

void Momentum::extrapolate(MatrixXd& b, MatrixXd& c, MatrixXd& precision, MatrixXd& variances) {
  const MatrixXd b_before = std::exchange(b_, b), c_before = std::exchange(c_, c);
  const MatrixXd variances_before = std::exchange(variances_, variances);
  MatrixXd covariance_before = std::exchange(precision_, precision);
  if (beta() == 0) return;

  extrapolate_means(b_before, beta(), size_, b);
  extrapolate_means(c_before, beta(), size_, c);
  // The variances' own update is over-relaxed already, so they get less.
  variances.array() *= (variances.array() / variances_before.array()).min(2).max(0.5).pow(beta() * beta());
  // To first order, M Λ Mᵀ is Λ + β (Λ − Λ_before).
  invert(covariance_before);
  const MatrixXd m = (1 - beta() / 2) * MatrixXd::Identity(size_, size_) +
                     beta() / 2 * precision.lazyProduct(covariance_before);
  const MatrixXd moved = m.lazyProduct(precision).eval().lazyProduct(m.transpose());
  precision = (moved + moved.transpose()) / 2;
}

}  // namespace mase::tensor
