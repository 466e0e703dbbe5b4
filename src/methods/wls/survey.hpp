#pragma once

// What a set of readings can determine, whatever their values: the work of `mase check`.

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
};

/// `model` holds the whole feeder, and `alone` is its exchange.
Survey survey(const AreaModel& model, const Options& options, std::span<const Reading> readings,
              Exchange& alone);

}  // namespace mase::wls
