#pragma once

// Generators that hold a voltage. Their reactive powers are found by Newton's method around the power flow,
// so that the network has only injections of a known power.

#include <functional>
#include <vector>

#include "formats/opendss/builder.hpp"

namespace mase::opendss {

/// Solves the power flow as the network stands, and gives the volts by node; null if there is no solution.
using FlowSolver = std::function<const std::vector<Complex>*()>;

/// Moves reactive powers until each holder has its voltage or is at a limit, and leaves the flow solved
/// there. Returns whether that was reached.
bool hold_voltages(Builder& built, const FlowSolver& solve);

}  // namespace mase::opendss
