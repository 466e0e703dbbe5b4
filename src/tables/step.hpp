#pragma once

#include <span>

#include "core/names.hpp"
#include "estimation/estimator.hpp"
#include "tables/moving_feeder.hpp"

namespace mase::tables {

/// One step of an estimate, as a run has it or as its folder gives it back.
struct Step {
  std::span<const double> row_of(const std::vector<double>& column) const {
    return std::span(column).subspan(state.at(row, 0), state.nodes);
  }

  Time time;
  bool converged;
  bool trusted;
  const State& state;
  int row;  ///< Of `state`.
  std::span<const Reading> readings;
  std::span<const Residual> residuals;
  // What the readings refer to. They only grow.
  const Names& locations;
  const Names& meters;
  const Equipment& equipment;
};

/// Sets the voltage of each node, in volts.
void find_voltages(const Network& network, const Step& step, std::vector<Complex>& volts);

}  // namespace mase::tables
