#pragma once

#include "methods/tensor/sampling_review.hpp"

namespace mase::tensor {

// The two parts of `MethodSetup::check`. Each adds to `json` and to `findings`.

void describe_sampling(const MethodSetup& setup, const Series& series, const SamplingReview& review,
                       Json& json, std::vector<std::string>& findings);
/// `fit` estimates the window of these `readings` at a rank.
void fit_against_rank(const std::function<Estimate(int rank)>& fit, std::span<const Reading> readings,
                      Json& json, std::vector<std::string>& findings);

}  // namespace mase::tensor
