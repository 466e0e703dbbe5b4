#include "powerflow/feeder_partition.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/text.hpp"
#include "mase/error.hpp"

namespace mase {
namespace {

/// A bus of n nodes takes time in about this proportion: its blocks have n² entries, and there is overhead.
std::vector<double> work_of_clusters(const Network& network, const BusTree& tree) {
  const std::vector<NodeId> first = first_nodes(network);
  std::vector<double> work(tree.size());
  for (int bus = 0; bus < std::ssize(network.buses); ++bus) {
    const double nodes = first[bus + 1] - first[bus];
    work[tree.cluster_of_bus[bus]] += nodes * (nodes + 1);
  }
  return work;
}

Partition link_partition(BusTree tree, std::span<const int> area_of_cluster, std::span<const double> work,
                         int areas) {
  Partition partition;
  partition.work.resize(areas);
  std::vector<AreaPair> links;
  for (int cluster = 0; cluster < tree.size(); ++cluster) {
    const int area = area_of_cluster[cluster];
    partition.work[area] += work[cluster];
    if (cluster > 0 && area != area_of_cluster[tree.parent[cluster]]) {
      links.emplace_back(area, area_of_cluster[tree.parent[cluster]]);
    }
  }
  for (int idle = tree.size(); idle < areas; ++idle) links.emplace_back(0, idle);
  partition.graph = link_areas(areas, links, area_of_cluster[0]);
  for (const int cluster : tree.cluster_of_bus) partition.area_of_bus.push_back(area_of_cluster[cluster]);
  partition.tree = std::move(tree);
  return partition;
}

std::string describe_cut_loop(const Network& network, std::span<const int> buses,
                              std::span<const int> area_of_bus, std::span<const std::string> names) {
  const int first = area_of_bus[buses.back()];
  const int second = area_of_bus[*std::find_if(buses.begin(), buses.end(),
                                               [&](int bus) { return area_of_bus[bus] != first; })];
  const auto buses_in = [&](int area) {
    std::vector<std::string> found;
    for (const int bus : buses) {
      if (area_of_bus[bus] == area) found.push_back(network.buses[bus].name);
    }
    std::sort(found.begin(), found.end(), natural_less);
    return fmt::format("{} in area {}", list_some(found, 12), names[area]);
  };
  return fmt::format("the areas cut a loop, which has the buses {}, and {}; put a loop's buses in one area",
                     buses_in(first), buses_in(second));
}

}  // namespace

Partition balanced_partition(const Network& network, int areas, Surplus surplus) {
  BusTree tree = bus_tree(network);
  if (areas > tree.size() && surplus == Surplus::refuse) {
    throw InputError(fmt::format(
        "the feeder cannot be cut into {} areas, since a bus or a loop stays whole; use at most {} and {}",
        areas, counted(tree.size(), "area"), counted(tree.size(), "rank")));
  }
  const std::vector<double> work = work_of_clusters(network, tree);
  const std::vector<int> area_of_cluster = partition_tree(tree.parent, work, std::min(areas, tree.size()));
  return link_partition(std::move(tree), area_of_cluster, work, areas);
}

Partition given_partition(const Network& network, std::span<const int> area_of_node,
                          std::span<const std::string> names, const std::string& file) {
  std::vector<int> area_of_bus(network.buses.size(), none);
  for (NodeId node = 0; node < std::ssize(network.nodes); ++node) {
    int& area = area_of_bus[network.nodes[node].bus];
    if (area != none && area != area_of_node[node]) {
      throw InputError(
          {file},
          fmt::format("bus {} has nodes in areas {} and {}; put a bus's nodes in one area",
                      network.buses[network.nodes[node].bus].name, names[area], names[area_of_node[node]]));
    }
    area = area_of_node[node];
  }
  std::replace(area_of_bus.begin(), area_of_bus.end(), none, area_of_node[0]);  // buses with no node

  BusTree tree = bus_tree(network, area_of_bus);
  std::vector<int> area_of_cluster;
  for (int cluster = 0; cluster < tree.size(); ++cluster) {
    const auto buses = tree.buses_of(cluster);
    const int area = area_of_cluster.emplace_back(area_of_bus[buses.back()]);
    if (std::any_of(buses.begin(), buses.end(), [&](int bus) { return area_of_bus[bus] != area; })) {
      throw InputError({file}, describe_cut_loop(network, buses, area_of_bus, names));
    }
  }
  std::vector<int> top_bus(names.size(), none);
  for (int cluster = 0; cluster < tree.size(); ++cluster) {
    const int area = area_of_cluster[cluster];
    if (cluster > 0 && area == area_of_cluster[tree.parent[cluster]]) continue;
    const int bus = tree.buses_of(cluster).back();
    if (top_bus[area] != none) {
      throw InputError({file},
                       fmt::format("area {} is in pieces: the way from bus {} to bus {} leads through "
                                   "another area; give each piece an area of its own",
                                   names[area], network.buses[top_bus[area]].name, network.buses[bus].name));
    }
    top_bus[area] = bus;
  }
  const std::vector<double> work = work_of_clusters(network, tree);
  return link_partition(std::move(tree), area_of_cluster, work, static_cast<int>(names.size()));
}

}  // namespace mase
