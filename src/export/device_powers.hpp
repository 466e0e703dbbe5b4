#pragma once

// From the nodes' net powers to those of the loads and generators.
//
// At a bus, the powers s of the devices' legs must give each node its current: Σ ± s / V_leg = S_node /
// V_node. Of all such s, that nearest to a guess is taken. The guess is each device's size in the feeder,
// times one level for all loads and one for all generators. A device with a meter keeps the total that was
// estimated there.

#include <vector>

#include "tables/step.hpp"

namespace mase::dss_export {

struct LegPower {
  Leg leg;
  Complex drawn;  ///< In VA.
};

struct DevicePowers {
  /// By injection. The legs are the device's own, unless the state has a current to ground that those cannot
  /// carry: then there is one from each of its nodes to ground.
  std::vector<std::vector<LegPower>> of_device;
  /// At nodes that have a power but no device.
  std::vector<LegPower> unlisted;
  /// Currents to ground beside loads between phases, which are too small to split those for.
  std::vector<LegPower> leaks;
};

/// `network` has the step's equipment, and `volts` are its voltages.
DevicePowers share_among_devices(const Network& network, const tables::Step& step,
                                 std::span<const Complex> volts);

}  // namespace mase::dss_export
