#pragma once

#include <span>
#include <vector>

#include "network/network.hpp"

namespace mase::calibration {

/// Each phase node with the node that feeds it. A loop is cut where the ways from the source meet.
struct NodeTree {
  struct Link {
    NodeId parent = ground;
    int branch = none;
    NodeId root = ground;    ///< The source's node; `ground` for a neutral or a dead node.
    int transformer = none;  ///< The nearest at or above this link.
    bool is_regulated = false;
    double drop = 0;         ///< Across the link at the ratings below it, in p.u.
    double unread_drop = 0;  ///< The part of it that no power meter reads.
    double variance = 0;     ///< Of the error that the link adds to a modelled voltage.
  };

  /// `is_read` tells for each injection whether a meter reads its power.
  NodeTree(const Network& network, std::span<const char> is_read);

  std::vector<Link> links;           ///< By node.
  std::vector<NodeId> order;         ///< Each after its parent.
  std::vector<NodeId> leaves_first;  ///< The reverse of `order`.
};

}  // namespace mase::calibration
