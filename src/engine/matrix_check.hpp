#pragma once

#include "engine/study.hpp"
#include "estimation/area_model.hpp"
#include "methods/matrix/estimators.hpp"

namespace mase {

// `mase check` for matrix. Rank 0 estimates the first window alone. Each returns what `Study::check` does.

/// `nodes` are the study's for each of those of `whole`, and `steps` the length of the first window.
std::vector<std::string> check_matrix(const AreaInput& whole, std::span<const int> nodes, int steps,
                                      const Layout& layout, Inputs& inputs, Json& summary);

/// Without a feeder. Adds the nodes that nothing determines to `unobservable`.
std::vector<std::string> check_matrix(const matrix::NodesInput& whole, int steps, const Layout& layout,
                                      Inputs& inputs, std::vector<int>& unobservable, Json& summary);

}  // namespace mase
