#pragma once

// The power and current in every branch, from a state.
//
// A branch's currents are y v. Across a switch of 1e-7 Ω that multiplies the voltages' last digits by 1e7, so
// there the current is what balances the node at one end: its injection, less what its other branches take.
// Chains and trees of switches are worked off from their ends. In a loop of switches alone, y v has to do.

#include <span>
#include <vector>

#include "network/network.hpp"

namespace mase {

struct BranchFlow {
  Complex power;    ///< Into the first terminal, in VA.
  Complex loss;     ///< Into all terminals.
  double amps = 0;  ///< The largest phase current: at either end of a line, in a transformer's first winding.
};

/// By branch. `voltages` in volts and net `injections` in VA are by node.
std::vector<BranchFlow> branch_flows(const Network& network, std::span<const Complex> voltages,
                                     std::span<const Complex> injections);

}  // namespace mase
