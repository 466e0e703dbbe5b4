#pragma once

#include "engine/tensor_review.hpp"

namespace mase {

/// `Study::check` for a tensor scenario: the sampling conditions, and the fit against rank.
std::vector<std::string> check_tensor(Coordinator& coordinator, Study& study, const Inputs& inputs,
                                      const SamplingReview& review, Json& summary);

}  // namespace mase
