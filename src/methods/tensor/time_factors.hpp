#pragma once

#include <span>

#include "methods/tensor/dense.hpp"

namespace mase::tensor {

/// The correlation of an AR(1) series over `distance` steps, if it is `rho` over one.
inline double decay(double rho, double distance) {
  return std::min(distance == 1 ? rho : std::pow(rho, distance), 1 - 1e-4);
}

// The posterior of one factor's columns, of which the first `rank` entries are free.
// `evidence` has a column of normal equations for each, packed as moments are. `moments` holds the fixed
// entries' values coming in, and the posterior going out.

/// Under independent standard normal priors.
void update_quantity_factors(const MatrixXd& evidence, int rank, int size, MatrixXd& moments);

/// Under a unit-variance AR(1) prior for each component. With G_k and h_k the evidence and P that
/// prior's precision, solves (P ⊗ I + blockdiag G_k) c = h, which is block tridiagonal.
void update_time_factors(const MatrixXd& evidence, std::span<const double> positions, double rho, int rank,
                         int size, MatrixXd& moments);

}  // namespace mase::tensor
