#include "powerflow/feeder_partition.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

#include <fmt/format.h>

#include "core/text.hpp"
#include "mase/error.hpp"
#include "network/disjoint_sets.hpp"
#include "powerflow/mesh_partition.hpp"

namespace mase {
namespace {

/// A bus of n nodes takes time in about this proportion: its blocks have n² entries, and there is overhead.
std::vector<double> work_of_buses(const Network& network) {
  const std::vector<NodeId> first = first_nodes(network);
  std::vector<double> work(network.buses.size());
  for (std::size_t bus = 0; bus < work.size(); ++bus) {
    const double nodes = first[bus + 1] - first[bus];
    work[bus] = nodes * (nodes + 1);
  }
  return work;
}

std::vector<double> sums_by(std::span<const int> group, std::span<const double> values, int groups) {
  std::vector<double> sums(groups);
  for (std::size_t k = 0; k < values.size(); ++k) sums[group[k]] += values[k];
  return sums;
}

/// The links of a depth-first search from `root`. An area that touches none hangs from the root.
std::vector<AreaPair> depth_first_links(const std::vector<std::set<int>>& touching, int root) {
  std::vector<AreaPair> links;
  std::vector<bool> found(touching.size());
  found[root] = true;
  for (std::vector<int> path{root}; !path.empty();) {
    const auto next = std::ranges::find_if(touching[path.back()], [&](int area) { return !found[area]; });
    if (next == touching[path.back()].end()) {
      path.pop_back();
      continue;
    }
    links.emplace_back(path.back(), *next);
    found[*next] = true;
    path.push_back(*next);
  }
  for (int area = 0; area < std::ssize(found); ++area) {
    if (!found[area]) links.emplace_back(root, area);
  }
  return links;
}

Partition link_partition(const Network& network, BusTree tree, std::vector<int> area_of_bus, int areas) {
  Partition partition{std::move(tree), std::move(area_of_bus), {}, {}, {}};
  const std::vector<int>& area = partition.area_of_bus;
  std::set<BusPair> cut;
  std::vector<std::set<int>> touching(areas);
  for (int bus = 0; bus < std::ssize(area); ++bus) {
    for (const int other : partition.tree.graph.of(bus)) {
      if (area[bus] == area[other]) continue;
      touching[area[bus]].insert(area[other]);
      cut.insert(std::minmax(bus, other));
    }
  }
  partition.cut_edges.assign(cut.begin(), cut.end());
  const int root = area[partition.tree.buses_of(0).back()];
  partition.graph = link_areas(areas, depth_first_links(touching, root), root);
  partition.work = sums_by(area, work_of_buses(network), areas);
  return partition;
}

}  // namespace

Partition balanced_partition(const Network& network, int areas, Loops loops) {
  const int buses = static_cast<int>(network.buses.size() - source_pairs(network).size());
  if (areas > buses && loops != Loops::whole) {
    throw InputError(
        fmt::format("the feeder cannot be cut into {} areas, since a bus stays whole; use at most {} and {}",
                    areas, counted(buses, "area"), counted(buses, "rank")));
  }
  BusTree tree = bus_tree(network);
  const std::vector<double> work = work_of_buses(network),
                            of_clusters = sums_by(tree.cluster_of_bus, work, tree.size());
  const std::vector<int> area_of_cluster =
      partition_tree(tree.parent, of_clusters, std::min(areas, tree.size()));
  std::vector<int> area_of_bus;
  area_of_bus.reserve(work.size());
  for (const int cluster : tree.cluster_of_bus) area_of_bus.push_back(area_of_cluster[cluster]);

  // A border of several buses costs more than one of a single bus, so a loop is cut only if it is too heavy.
  constexpr double uneven = 1.2, heavy_loop = 0.4;
  const double share = std::accumulate(work.begin(), work.end(), 0.0) / areas;
  const bool is_uneven = std::ranges::max(sums_by(area_of_bus, work, areas)) > uneven * share;
  bool cuts = areas > tree.size();
  for (int cluster = 0; cluster < tree.size() && is_uneven; ++cluster)
    cuts = cuts || (tree.buses_of(cluster).size() > 2 && of_clusters[cluster] > heavy_loop * share);
  if (cuts && loops != Loops::whole) area_of_bus = partition_mesh(tree, source_pairs(network), work, areas);
  return link_partition(network, std::move(tree), std::move(area_of_bus), areas);
}

Partition partition_by_bus(const Network& network, std::vector<int> area_of_bus, int areas) {
  BusTree tree = bus_tree(network, area_of_bus);
  return link_partition(network, std::move(tree), std::move(area_of_bus), areas);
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
  for (const auto& [a, b] : source_pairs(network)) {
    if (area_of_bus[a] == area_of_bus[b]) continue;
    throw InputError({file}, fmt::format("a source lies between the buses {} and {}; put them in one area",
                                         network.buses[a].name, network.buses[b].name));
  }
  return partition_by_bus(network, std::move(area_of_bus), static_cast<int>(names.size()));
}

void refuse_pieces(const Network& network, const Partition& partition, std::span<const std::string> names,
                   const std::string& file) {
  const std::vector<int>& area_of_bus = partition.area_of_bus;
  DisjointSets pieces(area_of_bus.size());
  for (int bus = 0; bus < std::ssize(area_of_bus); ++bus) {
    for (const int other : partition.tree.graph.of(bus)) {
      if (area_of_bus[bus] == area_of_bus[other]) pieces.join(bus, other);
    }
  }
  std::vector<int> first_bus(names.size(), none);
  for (const int bus : partition.tree.buses) {
    int& first = first_bus[area_of_bus[bus]];
    if (first == none) first = bus;
    if (pieces.find(first) == pieces.find(bus)) continue;
    throw InputError(
        {file}, fmt::format("area {} is in pieces: the way from bus {} to bus {} leads through "
                            "another area; give each piece an area of its own",
                            names[area_of_bus[bus]], network.buses[first].name, network.buses[bus].name));
  }
}

}  // namespace mase
