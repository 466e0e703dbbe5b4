#pragma once

// Switches and busbars of almost no impedance.
//
// Feeders give a switch 1e-9 Ω to mean none. In a sum with its admittance, the digits of every other
// admittance at its nodes are lost. So an impedance is raised until the most power that its conductors can
// carry drops 3e-9 p.u. across it, which no result shows and which leaves half the digits. In a floating
// section, whose stray admittances need more of them, it is 3e-8 p.u.

#include "network/network.hpp"

namespace mase {

/// Raises the series impedances that are too small to compute with. The buses must have their bases.
void raise_tiny_impedances(Network& network);

/// The branch with the largest admittance in p.u., or `none` if there is no branch.
int stiffest_branch(const Network& network);

}  // namespace mase
