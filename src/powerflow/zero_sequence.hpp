#pragma once

// A firm footing for floating sections, which leaves every voltage as it is.
//
// The current balances of a floating section add up to Σ a v = 0, with a its stray admittances to ground, and
// only that sets its common voltage. The strays may be 1e-8 of the section's transformer, and least squares
// works with the square of that, which is below rounding. So each of its buses gets one more node, a shadow.
// Shadows are joined wherever the buses are, and are fed with κ times the strays' currents. One of them is
// grounded, so it passes κ Σ a v, and the same current is drawn from its bus. The balances now add up to
// (1 + κ) Σ a v = 0: the same equation, as strong as any other, and the added current is zero.

#include <span>
#include <vector>

#include "powerflow/subnetwork.hpp"

namespace mase {

/// By bus; empty if no section needs shadows.
std::vector<ZeroSequenceReference> plan_references(const Network& network,
                                                   std::span<const Energisation> energisation);

/// Adds the shadows that the part's layout plans, each after the nodes of its bus, and their branches after
/// the others. Returns the new number of each node that there was.
std::vector<NodeId> add_references(Subnetwork& part);

}  // namespace mase
