#pragma once

// Where the patterns of a plan put their meters.

#include <compare>
#include <string>
#include <vector>

#include "network/network.hpp"
#include "simulate/plan.hpp"

namespace mase::simulate {

struct Placement {
  NodeId node = 0;
  int branch = none;  ///< If it reads a flow.
  Quantity quantity = Quantity::vm;
  std::uint64_t patterns = 0;  ///< A bit for each that reads it.
  int device = none;           ///< If it is a load's own.
};

/// Each meter once, in the order of the nodes. Neutrals and dead nodes, which are known by their `usual`
/// voltages in p.u., get one only by name; so do the powers of a node that injects none.
std::vector<Placement> place_meters(const Plan& plan, const Network& network,
                                    const std::vector<Complex>& usual, const std::string& feeder_name);

}  // namespace mase::simulate
