#pragma once

#include <span>
#include <utility>
#include <vector>

#include "areas/partition.hpp"

namespace mase {

using AreaPair = std::pair<int, int>;

/// Which areas may talk, and the tree that spans them. Areas count from 0.
struct AreaGraph {
  std::vector<std::vector<int>> neighbours;  ///< Ascending.
  std::vector<int> parent;                   ///< `no_parent` at the root, and where the root is out of reach.

  int size() const { return static_cast<int>(parent.size()); }
  void serialize(auto& archive) { archive(neighbours, parent); }
};

/// The graph of `links`, spanned breadth first from `root`.
AreaGraph link_areas(int areas, std::span<const AreaPair> links, int root = 0);

/// Each area linked to the next.
AreaGraph chain_areas(int areas);

/// The rank that hosts each area: its own if there are as many, else adjacent areas of balanced `work` share
/// one.
std::vector<int> assign_ranks(const AreaGraph& graph, std::span<const double> work, int ranks);

}  // namespace mase
