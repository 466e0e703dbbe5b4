#include "estimation/measurement_point.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/names.hpp"
#include "core/text.hpp"

namespace mase {
namespace {

std::vector<std::string> ends_of(const Network& network, const Branch& branch) {
  std::vector<std::string> names;
  for (const NodeId node : branch.nodes) {
    if (node == ground || std::count(names.begin(), names.end(), network.node_name(node)) > 0) continue;
    names.push_back(network.node_name(node));
  }
  return names;
}

}  // namespace

PointFinder::PointFinder(const Network& network, std::string file)
    : network_(network), file_(std::move(file)), first_node_(first_nodes(network)) {
  buses_.reserve(network.buses.size());
  for (int bus = 0; bus < std::ssize(network.buses); ++bus) buses_.emplace(network.buses[bus].name, bus);
}

MeasurementPoint PointFinder::find_nodes(std::string_view name, const Place& place) const {
  if (const auto bus = buses_.find(bus_of(name)); bus != buses_.end()) {
    const NodeId first = first_node_[bus->second], end = first_node_[bus->second + 1];
    if (name == bus->first) return {none, first, end - first};
    for (NodeId node = first; node < end; ++node) {
      if (std::to_string(network_.nodes[node].phase) == phase_of(name)) return {none, node, 1};
    }
  }
  std::vector<std::string> nodes(network_.nodes.size());
  for (NodeId node = 0; node < std::ssize(nodes); ++node) nodes[node] = network_.node_name(node);
  throw InputError(place, describe_missing_node(name, nodes, file_));
}

MeasurementPoint PointFinder::find_pair(std::string_view location, Quantity quantity,
                                        const Place& place) const {
  const std::string_view from = bus_of(location);
  MeasurementPoint meter_point = find_nodes(from, place);
  meter_point.against = find_nodes(fmt::format("{}.{}", bus_of(from), phase_of(location)), place).first;
  if (is_power(quantity) || is_current(quantity) || meter_point.against == meter_point.first) {
    throw InputError(place,
                     fmt::format("{} at {} is no voltage between two phases; name one node, such as {}",
                                 name_of(quantity), in_quotes(location), from));
  }
  return meter_point;
}

int PointFinder::find_branch(std::string_view name, const Place& place) const {
  const std::vector<Branch>& branches = network_.branches;
  if (branches_.empty()) {
    for (int index = 0; index < std::ssize(branches); ++index) branches_.emplace(branches[index].name, index);
  }
  const std::size_t dot = name.find('.');
  for (auto [found, end] = branches_.equal_range(name.substr(dot + 1)); found != end; ++found) {
    if (full_name(branches[found->second]) == name) return found->second;
  }
  std::vector<std::string> names(branches.size());
  std::transform(branches.begin(), branches.end(), names.begin(),
                 [](const Branch& b) { return full_name(b); });
  const std::string hint = suggestion(name, names);
  throw InputError(
      place,
      fmt::format("no element {} in {}{}", in_quotes(name), file_,
                  hint.empty() ? "; name an enabled line.NAME, transformer.NAME or capacitor.NAME" : hint));
}

MeasurementPoint PointFinder::find_equipment(std::string_view location, Quantity quantity,
                                             const Place& place) const {
  const int branch = find_branch(location, place);
  if (quantity == Quantity::tap && network_.branches[branch].kind != BranchKind::transformer) {
    throw InputError(place, fmt::format("{} has no tap; name a transformer.NAME", location));
  }
  return {branch, 0, 0};
}

MeasurementPoint PointFinder::find(std::string_view location, Quantity quantity, const Place& place) const {
  if (quantity == Quantity::pf || quantity == Quantity::position)
    throw InputError(place, fmt::format("{} is not modelled; give p and q, or tap", name_of(quantity)));
  if (is_equipment_state(quantity)) return find_equipment(location, quantity, place);
  const std::size_t at = location.find('@');
  if (at == std::string_view::npos && !buses_.contains(bus_of(location)) &&
      buses_.contains(bus_of(bus_of(location)))) {
    return find_pair(location, quantity, place);
  }
  const bool in_branch = at != std::string_view::npos && !buses_.contains(bus_of(location));
  const bool names_element = !buses_.contains(bus_of(location)) &&
                             (location.starts_with("line.") || location.starts_with("transformer."));
  if (!in_branch && (is_current(quantity) || names_element)) {
    throw InputError(place, fmt::format("{} at {} needs an element and one of its ends; write line.NAME@NODE",
                                        name_of(quantity), in_quotes(location)));
  }
  const std::string_view end = in_branch ? location.substr(at + 1) : location;
  MeasurementPoint meter_point = find_nodes(end, place);
  if (in_branch) {
    meter_point.branch = find_branch(location.substr(0, at), place);
    const Branch& branch = network_.branches[meter_point.branch];
    if (std::none_of(branch.nodes.begin(), branch.nodes.end(),
                     [&](NodeId node) { return meter_point.has(node); })) {
      throw InputError(place, fmt::format("{} does not end at {}; its nodes are {}", full_name(branch),
                                          in_quotes(end), list_some(ends_of(network_, branch), 12)));
    }
    if (!is_power(quantity) && !is_current(quantity)) {
      throw InputError(place, fmt::format("{} is read at a node, not in an element; write {} for {}",
                                          name_of(quantity), end, in_quotes(location)));
    }
  }
  if (meter_point.nodes > 1 && !is_power(quantity)) {
    throw InputError(place,
                     fmt::format("{} at {} needs a phase, as only p and q add up over a bus; write {}.{}",
                                 name_of(quantity), in_quotes(location), location,
                                 network_.nodes[meter_point.first].phase));
  }
  return meter_point;
}

LocalPoint localise(const MeasurementPoint& meter_point, const Decomposition& decomposition) {
  if (meter_point.branch == none) {
    const Home home = decomposition.home_of_node(meter_point.first);
    return {home.area,
            {none, home.index, meter_point.nodes, decomposition.local_node(home.area, meter_point.against)}};
  }
  const Home home = decomposition.home_of_branch(meter_point.branch);
  const NodeId first =
      meter_point.nodes == 0 ? ground : decomposition.local_node(home.area, meter_point.first);
  return {home.area, first == ground ? MeasurementPoint{home.index, 0, 0}
                                     : MeasurementPoint{home.index, first, meter_point.nodes}};
}

}  // namespace mase
