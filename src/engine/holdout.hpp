#pragma once

#include "engine/inputs.hpp"

namespace mase {

/// Hides the meters in turn, estimates the series anew in each round, and compares the estimate with what was
/// hidden. Returns `holdout` of the summary, and adds the same in plain words to `findings`.
/// `network` is as it was read, or null. `nodes` are those of the estimate.
Json hold_out_meters(Context& context, const Scenario& scenario, const Network* network, const Series& series,
                     const std::vector<std::string>& nodes, std::vector<std::string>& findings);

}  // namespace mase
