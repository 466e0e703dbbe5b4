#pragma once

#include <span>
#include <vector>

#include "network/topology.hpp"

namespace mase {

/// The area of each bus, by recursive bisection: areas of even `work` with few branches between them. None is
/// empty, the source is in area 0, and each pair of buses in `together` shares an area.
std::vector<int> partition_mesh(const BusTree& tree, std::span<const BusPair> together,
                                std::span<const double> work, int areas);

}  // namespace mase
