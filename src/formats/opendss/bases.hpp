#pragma once

// The voltage bases of buses.

#include <string>
#include <vector>

#include "formats/opendss/context.hpp"
#include "network/network.hpp"

namespace mase::opendss {

/// Gives each bus the listed base that is nearest to the voltage of its first node without load.
void calculate_voltage_bases(Context& context);

/// Gives the network's buses that have no base the nearest one, and returns their names.
std::vector<std::string> fill_missing_bases(Context& context, Network& network);

}  // namespace mase::opendss
