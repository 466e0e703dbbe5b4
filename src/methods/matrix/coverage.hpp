#pragma once

#include <string>
#include <vector>

#include "areas/exchange.hpp"
#include "estimation/estimator.hpp"

namespace mase::matrix {

/// Collective. Warns of a window without power readings, and of an area without any readings.
void warn_of_gaps(const Window& window, const std::string& area, Exchange& exchange,
                  std::vector<std::string>& warnings);

}  // namespace mase::matrix
