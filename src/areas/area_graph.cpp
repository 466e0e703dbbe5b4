#include "areas/area_graph.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "core/text.hpp"
#include "mase/error.hpp"

namespace mase {

AreaGraph link_areas(int areas, std::span<const AreaPair> links, int root) {
  AreaGraph graph{std::vector<std::vector<int>>(areas), std::vector<int>(areas, no_parent)};
  for (const auto& [a, b] : links) {
    graph.neighbours[a].push_back(b);
    graph.neighbours[b].push_back(a);
  }
  for (auto& list : graph.neighbours) {
    std::sort(list.begin(), list.end());
    list.erase(std::unique(list.begin(), list.end()), list.end());
  }
  std::vector<int> reached{root};
  for (std::size_t next = 0; next < reached.size(); ++next) {
    for (const int area : graph.neighbours[reached[next]]) {
      if (area == root || graph.parent[area] != no_parent) continue;
      graph.parent[area] = reached[next];
      reached.push_back(area);
    }
  }
  return graph;
}

AreaGraph chain_areas(int areas) {
  std::vector<AreaPair> links;
  for (int area = 1; area < areas; ++area) links.emplace_back(area - 1, area);
  return link_areas(areas, links);
}

std::vector<int> assign_ranks(const AreaGraph& graph, std::span<const double> work, int ranks) {
  if (ranks > graph.size()) {
    throw InputError(fmt::format("{} ranks for {}; start mase with mpirun -n {}{}", ranks,
                                 counted(graph.size(), "area"), graph.size(),
                                 graph.size() > 1 ? " or fewer" : ""));
  }
  if (ranks < graph.size()) return partition_tree(graph.parent, work, ranks);
  std::vector<int> own(ranks);
  std::iota(own.begin(), own.end(), 0);
  return own;
}

}  // namespace mase
