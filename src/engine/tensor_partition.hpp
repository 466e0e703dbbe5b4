#pragma once

#include "engine/study.hpp"

namespace mase {

/// The nodes of a tensor scenario and their areas.
struct TensorPartition {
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
TensorPartition partition_by_names(const Inputs& inputs, int ranks);

/// With one: its nodes and zero injections, and areas that follow its lines or the areas file.
TensorPartition partition_by_feeder(const std::filesystem::path& feeder, Inputs& inputs, int ranks);

/// The node of each location. Throws `InputError`, naming `method`, for a reading that needs a network model.
std::vector<int> locate_readings(const Series& series, const TensorPartition& partition,
                                 std::string_view method);

/// Without the areas' work.
Layout layout_of(const TensorPartition& partition, std::span<const int> node_of_location);

}  // namespace mase
