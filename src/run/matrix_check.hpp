#pragma once

#include "grid/area_model.hpp"
#include "matrix/estimators.hpp"
#include "run/study.hpp"

namespace mase::run {

// `mase check` for matrix. Rank 0 estimates the first window alone. Each returns what `Study::check` does.

/// `nodes` are the study's for each of those of `whole`, and `steps` the length of the first window.
std::vector<std::string> check_matrix(const grid::AreaBrief& whole, std::span<const int> nodes, int steps,
                                      const Layout& layout, Inputs& inputs, Json& summary);

/// Without a feeder. Adds the nodes that nothing determines to `unobservable`.
std::vector<std::string> check_matrix(const matrix::NodesBrief& whole, int steps, const Layout& layout,
                                      Inputs& inputs, std::vector<int>& unobservable, Json& summary);

}  // namespace mase::run
