#pragma once

#include <span>
#include <vector>

#include "network/network.hpp"

namespace mase::tables {

/// The way from a source to each bus, over the branches that are closed. A loop is cut where two ways meet.
struct SupplyTree {
  explicit SupplyTree(const Network& network);

  /// The buses that one closed branch joins to this one, each with that branch.
  std::span<const std::pair<int, int>> links_of(int bus) const {
    return std::span(links).subspan(first_link[bus], first_link[bus + 1] - first_link[bus]);
  }

  std::vector<int> order;   ///< The buses that have supply, each after its parent.
  std::vector<int> parent;  ///< By bus; `none` at a source, or without supply.
  /// By branch: its bus that is farthest from the source. `none` if it is open or without supply.
  std::vector<int> far_bus;
  std::vector<char> is_source_node;
  std::vector<std::pair<int, int>> links;
  std::vector<int> first_link;
};

/// The bus of a branch's terminal; `none` if that lies on ground.
int terminal_bus(const Network& network, const Branch& branch, int terminal);

}  // namespace mase::tables
