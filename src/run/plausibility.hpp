#pragma once

#include <string>
#include <vector>

#include "core/series.hpp"

namespace mase::grid {
struct Network;
}

namespace mase::run {

/// Looks for the slips of an export: a flipped sign, a factor of 1,000 or √3, a stuck meter.
/// Each warning names its likely cause and the key that fixes it. `feeder` may be null.
std::vector<std::string> doubt_readings(const Series& series, const grid::Network* feeder);

}  // namespace mase::run
