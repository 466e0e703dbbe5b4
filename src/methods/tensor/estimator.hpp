#pragma once

#include <memory>

#include "areas/exchange.hpp"
#include "estimation/estimator.hpp"
#include "methods/tensor/nodes.hpp"
#include "methods/tensor/options.hpp"

namespace mase::tensor {

/// One area's tensor completion, with the solver that `options` names. It takes `vm` to `q` at nodes.
std::unique_ptr<Estimator> make_estimator(Nodes nodes, const Options& options, Exchange& exchange);

}  // namespace mase::tensor
