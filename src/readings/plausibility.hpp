#pragma once

#include <string>
#include <vector>

#include "readings/series.hpp"

namespace mase {
struct Network;
}

namespace mase {

/// Looks for the slips of an export: a flipped sign or direction, a factor of 1,000 or √3, a stuck meter.
/// Each warning names its likely cause and the key that fixes it. `feeder` may be null.
std::vector<std::string> check_plausibility(const Series& series, const Network* feeder);

}  // namespace mase
