#pragma once

#include <vector>

#include "areas/exchange.hpp"
#include "estimation/estimator.hpp"

namespace mase::tensor {

/// By reading, whether it is so far from its meter's others that a first fit should not see it: a factor
/// would bend to it, and its residual would then look sound. Collective.
///
/// A magnitude is judged against its node's median, and is spared if other nodes move with it, as in a sag.
/// Load has real spikes, so a power must dwarf its neighbours in time, its meter's peaks and the usual
/// meter's.
std::vector<bool> find_gross_errors(const Window& window, int nodes, Exchange& exchange);

}  // namespace mase::tensor
