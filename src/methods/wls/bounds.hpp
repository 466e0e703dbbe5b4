#pragma once

// The set Ω that the gradient solver projects on: a box for each port's p and q.

#include <span>
#include <vector>

#include "estimation/injection_flow.hpp"
#include "methods/wls/estimators.hpp"

namespace mase::wls {

struct Box {
  Complex least;
  Complex most;

  Complex project(Complex power) const;
  /// `direction` without the parts that would leave the box at once from `power`.
  Complex allowed(Complex power, Complex direction) const;
};

/// By port: from the ratings, and from those of the user's `bounds` that hold at `time`.
std::vector<Box> boxes_at(double time, std::span<const Port> ports, int nodes, const Options& options,
                          std::span<const Bound> bounds);

}  // namespace mase::wls
