#pragma once

#include <memory>

#include "areas/exchange.hpp"
#include "estimation/estimator.hpp"
#include "estimation/settings.hpp"
#include "methods/tensor/nodes.hpp"

namespace mase::tensor {

/// One area's tensor completion, with the solver that `settings` names. It takes `vm` to `q` at nodes.
std::unique_ptr<Estimator> make_estimator(Nodes nodes, const Settings& settings, Exchange& exchange);

}  // namespace mase::tensor
