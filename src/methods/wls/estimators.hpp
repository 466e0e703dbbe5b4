#pragma once

#include <array>
#include <memory>
#include <vector>

#include "estimation/area_model.hpp"
#include "estimation/estimator.hpp"
#include "estimation/settings.hpp"

namespace mase::wls {

/// The user's limits on a node's injection, which hold from a step of the series on.
struct Bound {
  int step = 0;
  NodeId node = 0;
  std::array<double, 4> limits{};  ///< The least and most p, then q; `no_value` for the default.

  void serialize(auto& archive) { archive(step, node, limits); }
};

// Both are collective.

std::unique_ptr<Estimator> make_newton(const Settings& settings, AreaInput input, Exchange& exchange);

/// `bounds` are ordered by step.
std::unique_ptr<Estimator> make_gradient(const Settings& settings, AreaInput input, std::vector<Bound> bounds,
                                         Exchange& exchange);

}  // namespace mase::wls
