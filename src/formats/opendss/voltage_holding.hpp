#pragma once

// Generators that hold a voltage. Their reactive powers are found once, by Newton's method around the
// power flow, so that the network has only injections of a known power.

#include <vector>

#include "network/network.hpp"

namespace mase::opendss {

struct VoltageHolder {
  int injection;
  double volts;  ///< The mean magnitude of its phases, to ground.
  double least_var;
  double most_var;
};

/// Moves controls, if they are on, and reactive powers until each holder has its voltage or is at a limit.
/// Returns whether that was reached.
bool settle(Network& network, const std::vector<VoltageHolder>& holders);

}  // namespace mase::opendss
