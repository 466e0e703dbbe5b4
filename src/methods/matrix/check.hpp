#pragma once

#include "estimation/method.hpp"
#include "methods/matrix/estimators.hpp"

namespace mase::matrix {

// `mase check`. Rank 0 estimates the first `window` alone. Each returns what `MethodSetup::check` does.

/// `nodes` are the feeder's for each of those of `whole`.
std::vector<std::string> check_window(const Subnetwork& whole, std::span<const int> nodes,
                                      const Window& window, const Layout& layout, const SetupInput& input,
                                      Json& summary);

/// Without a feeder. Sets `unobservable` to the nodes that nothing determines.
std::vector<std::string> check_window(const NodesInput& whole, Window window, const Layout& layout,
                                      const SetupInput& input, std::vector<int>& unobservable, Json& summary);

}  // namespace mase::matrix
