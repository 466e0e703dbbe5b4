#pragma once

#include <array>
#include <memory>
#include <vector>

#include "estimation/area_model.hpp"
#include "estimation/estimator.hpp"
#include "methods/wls/options.hpp"

namespace mase::wls {

/// The user's limits on a node's injection, which hold from a time on.
struct Bound {
  double time = 0;  ///< Since the first of the series.
  NodeId node = 0;
  std::array<double, 4> limits{};  ///< The least and most p, then q; `no_value` for the default.

  void serialize(auto& archive) { archive(time, node, limits); }
};

/// Collective. `bounds` are ordered by time.
std::unique_ptr<Estimator> make_gradient(const Options& options, Subnetwork area, std::vector<Bound> bounds,
                                         Exchange& exchange);

}  // namespace mase::wls
