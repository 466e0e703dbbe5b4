#include "estimation/node_partition.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/areas_file.hpp"
#include "io/numerals.hpp"

namespace mase {
namespace {

constexpr std::string_view named_by_readings = "the readings";

NodePartition take_users_areas(AreasFile file) {
  return {file.file,
          std::move(file.nodes),
          std::move(file.area),
          std::move(file.zero_injection),
          true,
          std::move(file.labels),
          {}};
}

/// Where the readings alone name the nodes, a failed look-up's #N/A would become one.
void refuse_missing_locations(const Series& series) {
  for (const auto& channel : series.channels) {
    const std::string& name = series.locations[channel.location];
    if (!marks_a_gap(name)) continue;
    throw InputError(
        channel.place,
        fmt::format(
            "location {} marks a missing value; name a node, or list it under the source's ignore key",
            in_quotes(name)));
  }
}

NodePartition split_evenly(const SetupInput& input, int areas) {
  refuse_missing_locations(input.series);
  NodePartition partition;
  partition.source = named_by_readings;
  std::vector<std::string> names = input.series.locations.all();
  std::sort(names.begin(), names.end(), natural_less);
  for (const std::string& name : names) partition.nodes.add(name);
  if (areas > std::ssize(names)) {
    throw InputError(
        input.areas.place,
        fmt::format(
            "{} areas leave some without nodes, as the readings have {}; use at most {} areas and ranks",
            areas, counted(names.size(), "node"), names.size()));
  }
  std::vector<int> previous(names.size());
  std::iota(previous.begin(), previous.end(), no_parent);
  partition.area = partition_tree(previous, std::vector<double>(names.size(), 1), areas);
  partition.zero_injection.resize(names.size());
  partition.labels = numbered_labels(areas);
  return partition;
}

AreaGraph link_neighbours(const AreaChoice& choice, const std::vector<std::string>& labels) {
  const int areas = static_cast<int>(labels.size());
  if (!choice.neighbours) return chain_areas(areas);
  std::vector<AreaPair> links;
  for (const NeighbourPair& pair : *choice.neighbours) {
    const auto index_of = [&](const std::string& label) {
      const auto found = std::find(labels.begin(), labels.end(), label);
      if (found != labels.end()) return static_cast<int>(found - labels.begin());
      throw InputError(pair.place,
                       fmt::format("neighbours names area {}, which has no nodes; the areas are {}",
                                   in_quotes(label), list_some(labels, 12)));
    };
    links.emplace_back(index_of(pair.first), index_of(pair.second));
    if (pair.first == pair.second)
      throw InputError(pair.place,
                       fmt::format("neighbours pairs area {} with itself; name two areas", pair.first));
  }
  AreaGraph graph = link_areas(areas, links);
  for (int area = 1; area < areas; ++area) {
    if (graph.parent[area] != no_parent) continue;
    throw InputError(
        choice.neighbours_place,
        fmt::format("neighbours has no path from area {0} to area {1}; add a pair, such as [{0}, {1}]",
                    labels[0], labels[area]));
  }
  return graph;
}

}  // namespace

NodePartition partition_by_names(const SetupInput& input) {
  NodePartition partition = input.areas.file
                                ? take_users_areas(read_areas(*input.areas.file))
                                : split_evenly(input, input.areas.count.value_or(input.default_areas));
  partition.graph = link_neighbours(input.areas, partition.labels);
  return partition;
}

std::vector<int> locate_readings(const Series& series, const NodePartition& partition,
                                 std::string_view method, const NodeFinder& find_other) {
  std::vector<int> node_of_location(series.locations.size());
  for (const auto& [location, quantity, place, meter, source] : series.channels) {
    const std::string& name = series.locations[location];
    const std::optional<int> node = partition.nodes.find(name);
    if (const auto other = !node && find_other ? find_other({location, quantity, place}) : std::nullopt) {
      node_of_location[location] = *other;
      continue;
    }
    if (quantity > Quantity::q || name.find('@') != std::string::npos) {
      throw InputError(place, fmt::format("{} takes vm, va, vre, vim, p and q at nodes, not {} at {}; remove "
                                          "such rows, or use wls with a feeder",
                                          method, name_of(quantity), name));
    }
    if (!node && partition.source == named_by_readings) {
      throw InputError(place,
                       "a node appears that the first step did not have; name all nodes in an areas file, or "
                       "give a feeder");
    }
    if (!node) throw InputError(place, describe_missing_node(name, partition.nodes.all(), partition.source));
    node_of_location[location] = *node;
  }
  return node_of_location;
}

Layout layout_of(const NodePartition& partition) {
  Layout layout;
  layout.graph = partition.graph;
  layout.labels = partition.labels;
  layout.nodes.resize(layout.graph.size());
  for (int node = 0; node < partition.nodes.size(); ++node)
    layout.nodes[partition.area[node]].push_back(node);
  return layout;
}

void route_to_nodes(const NodePartition& partition, std::span<const int> node_of_location, Layout& layout) {
  for (const int node : node_of_location.subspan(layout.routes.size())) {
    const std::vector<int>& members = layout.nodes[partition.area[node]];
    layout.routes.push_back(
        {partition.area[node], static_cast<int>(std::ranges::lower_bound(members, node) - members.begin())});
  }
}

}  // namespace mase
