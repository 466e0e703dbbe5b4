#pragma once

// What a set of readings can determine, whatever their values: the work of `mase check`.
//
// One more |V| meter at node j, of variance σ², lowers the summed variance of all magnitudes by
// Σ_i C_ij² / (σ² + C_jj), with C their covariance. The sum is found for every j at once: a faint meter of
// weight ε at every node lowers C_jj by ε Σ_i C_ij².

#include <span>
#include <vector>

#include "estimation/area_model.hpp"
#include "methods/wls/options.hpp"

namespace mase::wls {

struct Survey {
  /// The rank of H over the number of states, in percent; zero injections count as readings.
  double observability = 0;
  int redundancy = 0;
  std::vector<int> unobservable;
  std::vector<int> critical;  ///< Indices into the readings.
  double mean_vm_variance = 0;
  std::vector<double> gain;  ///< By node: the share of that variance which one more meter there would remove.
};

/// `model` holds the whole feeder, and `alone` is its exchange. A new meter would have `meter_sigma`.
Survey survey(const AreaModel& model, const Options& options, std::span<const Reading> readings,
              double meter_sigma, Exchange& alone);

}  // namespace mase::wls
