// The variances that every step needs, read out of K's inverse for all nodes and loads in one pass.
#pragma once

#include "estimation/kkt_matrix.hpp"

namespace mase {

/// Of the real and the imaginary part.
struct PhasorCovariance {
  /// The variance of dot(`direction`, the phasor).
  double along(Complex direction) const {
    const double x = direction.real(), y = direction.imag();
    return x * x * real + 2 * x * y * cross + y * y * imaginary;
  }

  double real = 0, cross = 0, imaginary = 0;
};

/// Of the voltages, by node. `matrix` has been inverted.
std::vector<PhasorCovariance> voltage_covariances(const KktMatrix& matrix, int nodes);

/// Each is of p and of q.
struct LoadVariances {
  std::array<double, 2> of_estimate{}, of_prior_residual{};
  bool is_known = false;
};

/// By load. Known are those of a single term against ground that no row reads.
std::vector<LoadVariances> lone_load_variances(const KktMatrix& matrix, const Ratings& ratings);

}  // namespace mase
