#pragma once

#include "run/study.hpp"

namespace mase::run {

std::unique_ptr<Study> make_matrix_study(Inputs& inputs, int ranks);
std::unique_ptr<Estimator> make_matrix_estimator(const Settings& settings, const Bytes& brief,
                                                 Exchange& exchange);

}  // namespace mase::run
