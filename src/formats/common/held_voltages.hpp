#pragma once

// The power flow of a network whose generators hold voltages, as a transmission grid's do.
//
// It is Newton-Raphson in polar coordinates, from the angles of a DC power flow, with a PV bus for each
// holder. It runs once, when the network is read. The reactive powers that it finds are then fixed, and its
// voltages become the buses' `start`, since with fixed powers such a grid has other solutions too.

#include <cmath>
#include <vector>

#include "network/network.hpp"

namespace mase::formats {

struct HeldVoltage {
  int injection = 0;  ///< It has one leg, to ground.
  double vm = 1;      ///< In p.u.
  /// What it may generate. At a limit it lets the voltage go.
  double least_var = -HUGE_VAL;
  double most_var = HUGE_VAL;
  /// If not 0, the voltage is held behind this impedance, by a source of no active power. In ohms.
  Complex behind{};
};

/// Returns whether there is a solution. Holders on one node share its reactive power equally.
bool hold_voltages(Network& network, const std::vector<HeldVoltage>& holders);

/// By bus: the angle of phase 1, in radians, by the sources, the transformers' shifts and a DC power flow.
std::vector<double> dc_angles(const Network& network);

}  // namespace mase::formats
