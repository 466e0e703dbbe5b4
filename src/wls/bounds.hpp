#pragma once

// The set Ω that the gradient solver projects on: a box for each port's p and q.

#include <span>
#include <vector>

#include "grid/injection_flow.hpp"
#include "wls/estimators.hpp"

namespace mase::wls {

struct Box {
  grid::Complex least;
  grid::Complex most;

  grid::Complex project(grid::Complex power) const;
  /// `direction` without the parts that would leave the box at once from `power`.
  grid::Complex allowed(grid::Complex power, grid::Complex direction) const;
};

/// By port: from the ratings, and from those of the user's `bounds` that hold at `step` of the series.
std::vector<Box> boxes_at(int step, std::span<const grid::Port> ports, int nodes, const Settings& settings,
                          std::span<const Bound> bounds);

}  // namespace mase::wls
