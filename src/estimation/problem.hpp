#pragma once

#include <array>
#include <vector>

#include "estimation/area_model.hpp"

namespace mase {

struct Gaussian {
  double mean = 0;
  double variance = 0;  ///< 0 holds the unknown at its mean.
};

/// A least-squares problem as one area has it.
struct Problem {
  /// The feeder-wide unknowns: the levels that priors may follow, then the offset of angle readings.
  static constexpr int levels = 3;
  static constexpr int offset = levels;
  static constexpr int shared = levels + 1;

  struct Observation {
    MeasurementPoint meter_point;
    Quantity quantity = Quantity::vm;
    double value = 0;
    double sigma = 0;
  };
  /// What is known of a loaded node's p and q, as real and imaginary parts.
  struct Prior {
    /// R times a pair.
    Complex covariance_times(Complex by) const {
      return pairwise(variance, by) + covariance * Complex(by.imag(), by.real());
    }

    Complex mean;
    Complex variance;
    std::array<Complex, levels> per_level{};  ///< Added to the mean for each unit of a level.
    double covariance = 0;                    ///< Of p with q.
  };

  std::vector<Observation> observations;
  std::vector<Prior> priors;                   ///< For each of `Ratings::loaded`.
  std::vector<Gaussian> parameter_priors;      ///< For each of `AreaModel::parameters`.
  std::array<Gaussian, shared> shared_priors;  ///< The same in all areas.
};

/// Adds a faint reading of 0 at each loaded neutral, since nothing else may tie down the star point of a
/// load.
void tie_star_points(const Ratings& ratings, Problem& problem);

/// The priors of the model's parameters where nothing but the sources' EMFs is unknown.
std::vector<Gaussian> emf_priors(const AreaModel& model, double source_sigma);

}  // namespace mase
