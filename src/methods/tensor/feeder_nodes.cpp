#include "methods/tensor/feeder_nodes.hpp"

#include <algorithm>

#include "network/node_names.hpp"
#include "powerflow/feeder_partition.hpp"

namespace mase::tensor {
namespace {

std::vector<bool> zero_injections(const Network& network) {
  std::vector<bool> zero(network.nodes.size(), true);
  const auto injects = [&](NodeId node) {
    if (node != ground) zero[node] = false;
  };
  for (const VoltageSource& source : network.sources) {
    std::for_each(source.nodes.begin(), source.nodes.end(), injects);
    std::for_each(source.returns.begin(), source.returns.end(), injects);
  }
  for (const Injection& injection : network.injections) {
    for (const Leg& leg : injection.legs) {
      injects(leg.from);
      injects(leg.to);
    }
  }
  return zero;
}

/// Areas are neighbours where a branch or a bus joins them. The tensor method eliminates nothing, so these
/// areas may cut loops and be in pieces.
AreaGraph link_by_branches(const Network& network, const std::vector<int>& area, int areas) {
  std::vector<AreaPair> links;
  const auto link = [&](NodeId a, NodeId b) {
    if (a != ground && b != ground && area[a] != area[b]) links.emplace_back(area[a], area[b]);
  };
  for (const Branch& branch : network.branches) {
    if (branch.disabled) continue;
    for (std::size_t k = branch.conductors; k < branch.nodes.size(); ++k) {
      link(branch.nodes[k % branch.conductors], branch.nodes[k]);
    }
  }
  for (NodeId node = 1; node < std::ssize(network.nodes); ++node) {
    if (network.nodes[node].bus == network.nodes[node - 1].bus) link(node - 1, node);
  }
  AreaGraph graph = link_areas(areas, links);
  for (int island = 1; island < areas; ++island) {
    if (graph.parent[island] != no_parent) continue;
    links.emplace_back(0, island);
    graph = link_areas(areas, links);
  }
  return graph;
}

}  // namespace

NodePartition partition_by_feeder(const SetupInput& input) {
  const Network& network = *input.network;
  NodePartition partition;
  partition.source = input.network_name;
  for (const std::string& name : node_names(network)) partition.nodes.add(name);
  partition.zero_injection = zero_injections(network);
  if (input.areas.file) {
    const AreasFile file = read_areas(*input.areas.file);
    for (const int row : rows_of_nodes(file, partition.nodes.all(), input.network_name)) {
      if (file.zero_injection[row]) partition.zero_injection[partition.area.size()] = true;
      partition.area.push_back(file.area[row]);
    }
    partition.areas_from_user = true;
    partition.labels = file.labels;
    partition.graph = link_by_branches(network, partition.area, static_cast<int>(file.labels.size()));
  } else {
    const Partition cut = balanced_partition(network, input.areas.count.value_or(input.default_areas));
    for (const Node& node : network.nodes) partition.area.push_back(cut.area_of_bus[node.bus]);
    partition.labels = numbered_labels(cut.graph.size());
    partition.graph = cut.graph;
  }
  return partition;
}

}  // namespace mase::tensor
