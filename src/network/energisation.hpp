#pragma once

// How each node is tied to a source and to ground.

#include <cstdint>
#include <span>
#include <vector>

#include "network/topology.hpp"

namespace mase {

enum class Energisation : std::uint8_t {
  dead,      ///< No source reaches the node.
  grounded,  ///< Windings or a source tie its section to ground.
  floating,  ///< It is in a delta section, which only stray admittances tie to ground.
};

std::vector<Energisation> energisation_of_nodes(const Network& network);

/// By node: a number that it shares with the rest of its floating section, or `none`.
std::vector<int> floating_sections(const Network& network, std::span<const Energisation> energisation);

}  // namespace mase
