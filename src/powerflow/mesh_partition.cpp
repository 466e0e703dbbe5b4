#include "powerflow/mesh_partition.hpp"

#include <algorithm>
#include <array>
#include <mutex>
#include <new>
#include <utility>

#include <metis.h>

#include "areas/partition.hpp"
#include "network/disjoint_sets.hpp"

namespace mase {
namespace {

/// The graph of the buses, with those that stay together as one vertex. Vertex 0 has the source.
struct MergedGraph {
  MergedGraph(const BusTree& tree, std::span<const BusPair> together, std::span<const double> work)
      : vertex_of_bus(work.size(), none) {
    DisjointSets merged(work.size());
    for (const auto& [a, b] : together) merged.join(a, b);
    const auto number = [&](int bus) {
      int& vertex = vertex_of_bus[merged.find(bus)];
      if (vertex == none) vertex = static_cast<int>(std::exchange(count, count + 1));
      vertex_of_bus[bus] = vertex;
    };
    number(tree.buses_of(0).back());
    std::ranges::for_each(tree.buses, number);
    weights.resize(count);
    neighbours.resize(count);
    for (int bus = 0; bus < std::ssize(work); ++bus) {
      const int vertex = vertex_of_bus[bus];
      weights[vertex] += work[bus];
      for (const int other : tree.graph.of(bus)) {
        if (vertex_of_bus[other] != vertex) neighbours[vertex].push_back(vertex_of_bus[other]);
      }
    }
    for (std::vector<int>& list : neighbours) {
      std::ranges::sort(list);
      list.erase(std::unique(list.begin(), list.end()), list.end());
    }
  }

  idx_t count = 0;
  std::vector<int> vertex_of_bus;
  std::vector<double> weights;
  std::vector<std::vector<int>> neighbours;
};

std::vector<int> bisect_recursively(const MergedGraph& graph, idx_t areas) {
  std::vector<idx_t> start{0}, adjacent, weights(graph.weights.begin(), graph.weights.end()),
      area(graph.count);
  for (const std::vector<int>& list : graph.neighbours) {
    adjacent.insert(adjacent.end(), list.begin(), list.end());
    start.push_back(static_cast<idx_t>(adjacent.size()));
  }
  std::array<idx_t, METIS_NOPTIONS> options{};
  METIS_SetDefaultOptions(options.data());
  options[METIS_OPTION_SEED] = 1;
  options[METIS_OPTION_NCUTS] = 4;
  options[METIS_OPTION_UFACTOR] = 30;  // 3% of imbalance
  idx_t count = graph.count, constraints = 1, cut = 0;
  static std::mutex one_at_a_time;  // METIS has one generator of random numbers for the process
  const std::scoped_lock lock(one_at_a_time);
  if (METIS_PartGraphRecursive(&count, &constraints, start.data(), adjacent.data(), weights.data(), nullptr,
                               nullptr, &areas, nullptr, nullptr, options.data(), &cut,
                               area.data()) != METIS_OK)
    throw std::bad_alloc();
  // The source's area changes numbers with area 0.
  std::vector<int> numbered(area.size());
  std::ranges::transform(area, numbered.begin(), [&](idx_t k) {
    return k == area[0] ? 0 : k == 0 ? area[0] : k;
  });
  return numbered;
}

std::vector<int> cut_spanning_tree(const MergedGraph& graph, int areas) {
  std::vector<int> parent(graph.count, no_parent), reached{0};
  for (std::size_t next = 0; next < reached.size(); ++next) {
    for (const int other : graph.neighbours[reached[next]]) {
      if (other == 0 || parent[other] != no_parent) continue;
      parent[other] = reached[next];
      reached.push_back(other);
    }
  }
  return partition_tree(parent, graph.weights, std::min<int>(areas, graph.count));
}

}  // namespace

std::vector<int> partition_mesh(const BusTree& tree, std::span<const BusPair> together,
                                std::span<const double> work, int areas) {
  constexpr int least_buses = 8;  // to an area; with fewer, METIS may leave one empty
  const MergedGraph graph(tree, together, work);
  std::vector<int> area_of_vertex;
  if (graph.count >= least_buses * areas) area_of_vertex = bisect_recursively(graph, areas);
  std::vector<bool> is_used(areas);
  for (const int area : area_of_vertex) is_used[area] = true;
  if (std::ranges::count(is_used, false) > 0) area_of_vertex = cut_spanning_tree(graph, areas);

  std::vector<int> area_of_bus = graph.vertex_of_bus;
  for (int& vertex : area_of_bus) vertex = area_of_vertex[vertex];
  return area_of_bus;
}

}  // namespace mase
