#pragma once

#include <string>
#include <vector>

#include "network/network.hpp"

namespace mase {

/// `bus.phase` of every node.
inline std::vector<std::string> node_names(const Network& network) {
  std::vector<std::string> names;
  names.reserve(network.nodes.size());
  for (NodeId node = 0; node < std::ssize(network.nodes); ++node) names.push_back(network.node_name(node));
  return names;
}

}  // namespace mase
