#pragma once

#include "estimation/method.hpp"

namespace mase {

/// The nodes of a method without a network model, and their areas.
struct NodePartition {
  std::string source;  ///< The file that names the nodes.
  Names nodes;
  // By node.
  std::vector<int> area;
  std::vector<bool> zero_injection;

  bool areas_from_user = false;  ///< Then they say something about the grid, and do not depend on the ranks.
  std::vector<std::string> labels;
  AreaGraph graph;
};

/// Without a feeder: from the areas file, or by splitting the nodes that have readings in the order of their
/// names.
NodePartition partition_by_names(const SetupInput& input);

/// The node that stands for a channel whose location is not a node's own name, if there is one.
using NodeFinder = std::function<std::optional<int>(const Series::Channel&)>;

/// The node of each location. Throws `InputError`, naming `method`, for a reading that needs a network model.
std::vector<int> locate_readings(const Series& series, const NodePartition& partition,
                                 std::string_view method, const NodeFinder& find_other = {});

/// Without routes, and without the areas' work.
Layout layout_of(const NodePartition& partition);
/// Routes those locations that are new.
void route_to_nodes(const NodePartition& partition, std::span<const int> node_of_location, Layout& layout);

}  // namespace mase
