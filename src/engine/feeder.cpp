#include "engine/feeder.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/text.hpp"
#include "mase/error.hpp"

namespace mase {

std::vector<std::string> node_names(const Network& network) {
  std::vector<std::string> names;
  names.reserve(network.nodes.size());
  for (NodeId node = 0; node < std::ssize(network.nodes); ++node) names.push_back(network.node_name(node));
  return names;
}

std::vector<int> rows_of_nodes(const AreasFile& areas, const std::vector<std::string>& nodes,
                               const std::filesystem::path& feeder) {
  std::vector<int> rows;
  std::vector<bool> used(areas.nodes.size());
  std::vector<std::string> missing;
  for (const std::string& node : nodes) {
    const std::optional<int> own = areas.nodes.find(node), bus = areas.nodes.find(bus_of(node));
    if (own) used[*own] = true;
    if (bus) used[*bus] = true;
    if (!own && !bus) missing.push_back(node);
    rows.push_back(own.value_or(bus.value_or(0)));
  }
  if (const int row = std::find(used.begin(), used.end(), false) - used.begin(); row < std::ssize(used)) {
    throw InputError({areas.file, areas.line[row]},
                     describe_missing_node(areas.nodes[row], nodes, feeder.filename().string()));
  }
  if (!missing.empty()) {
    throw InputError({areas.file}, fmt::format("no area for {} of {}: {}; add a row for each node or bus",
                                               counted(missing.size(), "node"), feeder.filename().string(),
                                               list_some(missing)));
  }
  return rows;
}

Layout layout_of(const Decomposition& decomposition, std::vector<std::string> labels) {
  Layout layout;
  layout.graph = decomposition.graph();
  layout.labels = std::move(labels);
  layout.work.assign(decomposition.work().begin(), decomposition.work().end());
  for (int area = 0; area < layout.graph.size(); ++area) layout.nodes.push_back(decomposition.nodes_of(area));
  return layout;
}

}  // namespace mase
