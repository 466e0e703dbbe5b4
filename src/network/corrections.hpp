#pragma once

// The ways in which a feeder differs from its model, and what they do to a network.

#include <array>
#include <span>
#include <string>
#include <string_view>

#include "mase/error.hpp"
#include "network/network.hpp"

namespace mase {

enum class FaultKind : std::uint8_t { phase, ratio, impedance, meter, generation };
inline constexpr auto fault_names =
    std::to_array<std::string_view>({"phase", "ratio", "impedance", "meter", "generation"});
constexpr std::string_view name_of(FaultKind kind) { return fault_names[static_cast<int>(kind)]; }

struct Correction {
  FaultKind kind = FaultKind::phase;
  std::string element;
  double found = 0;
  Place place{};
};

/// Applies the phases, ratios and impedances. Generation changes nothing: the customer's meter reads it net.
void correct_network(std::span<const Correction> corrections, Network& network);

/// Whether it is one of the phases 1 to 3, and not ground or a neutral.
bool is_phase_node(const Network& network, NodeId node);

/// The index in `branch.nodes` at which a one-phase line or transformer hangs on a bus of several phases, or
/// `none`. `first_node` is from `first_nodes`.
int tapping_conductor(const Network& network, std::span<const NodeId> first_node, const Branch& branch);

}  // namespace mase
