#pragma once

// How one channel's readings have compared with what all the others imply.
//
// A reading pulls the estimate towards itself. With the residual r, the normalised residual z and its sigma
// σ, its redundancy is S = (r / (z σ))². Left out of the fit it would have had the residual r / S, with the
// variance σ² / S. The mean of those, weighted by their precision, is the channel's bias. Of that variance
// only the meter's σ² averages out over the steps. The rest is the other readings' and the loads' priors',
// and is taken as lasting.

#include <cstdint>

#include "estimation/estimator.hpp"

namespace mase::tables {

struct ChannelRecord {
  /// `load` is the kW drawn at its bus. A step that did not converge is only counted.
  void add(const Reading& reading, const Residual& residual, double load, bool converged);

  bool is_judged() const { return checked >= 12; }
  double bias() const { return residuals / weight; }
  double bias_sigma() const;
  double mean_value() const { return values / weight; }
  /// The standard deviation of the residuals about the bias.
  double scatter() const;
  /// The part of the bias that grows with the load; 0 unless that growth is clear.
  double bias_from_load() const;

  std::int64_t readings = 0, suspect = 0;
  std::int64_t impossible = 0;  ///< Set aside before any fit.
  std::int64_t repeats = 0;     ///< Of the value before.
  std::int64_t checked = 0, far_off = 0;
  double last_value = no_value;
  // Weighted sums over the checked readings.
  double weight = 0, residuals = 0, squares = 0, values = 0, lasting_variances = 0;
  double loads = 0, load_squares = 0, products = 0;

  void serialize(auto& archive) {
    archive(readings, suspect, impossible, repeats, checked, far_off, last_value);
    archive(weight, residuals, squares, values, lasting_variances, loads, load_squares, products);
  }
};

}  // namespace mase::tables
