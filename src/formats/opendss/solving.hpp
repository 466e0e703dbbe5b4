#pragma once

// The commands whose effect depends on solving the circuit as it stands.

#include "formats/opendss/context.hpp"
#include "network/network.hpp"

namespace mase::opendss {

/// Gives each bus the listed base that is nearest to the voltage of its first node without load.
void calculate_voltage_bases(Context& context);

/// Leaves taps, capacitors and switches where their controls put them, which later commands start from.
void solve(Context& context);

/// The network at the end of the script, with a base for every bus and the kvar of voltage-holding
/// generators.
Network final_network(Context& context);

}  // namespace mase::opendss
