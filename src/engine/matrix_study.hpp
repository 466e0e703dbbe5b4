#pragma once

#include "engine/study.hpp"

namespace mase {

std::unique_ptr<Study> make_matrix_study(Inputs& inputs, int ranks);
std::unique_ptr<Estimator> make_matrix_estimator(const Settings& settings, const Bytes& input,
                                                 Exchange& exchange);

}  // namespace mase
