#include "grid/site.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/names.hpp"
#include "core/text.hpp"

namespace mase::grid {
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

SiteFinder::SiteFinder(const Network& network, std::string file)
    : network_(network), file_(std::move(file)), first_node_(first_nodes(network)) {
  buses_.reserve(network.buses.size());
  for (int bus = 0; bus < std::ssize(network.buses); ++bus) buses_.emplace(network.buses[bus].name, bus);
}

Site SiteFinder::find_nodes(std::string_view name, const Place& place) const {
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

Site SiteFinder::find_pair(std::string_view location, Quantity quantity, const Place& place) const {
  const std::string_view from = bus_of(location);
  Site site = find_nodes(from, place);
  site.against = find_nodes(fmt::format("{}.{}", bus_of(from), phase_of(location)), place).first;
  if (is_power(quantity) || is_current(quantity) || site.against == site.first) {
    throw InputError(place,
                     fmt::format("{} at {} is no voltage between two phases; name one node, such as {}",
                                 name_of(quantity), in_quotes(location), from));
  }
  return site;
}

int SiteFinder::find_branch(std::string_view name, const Place& place) const {
  const std::vector<Branch>& branches = network_.branches;
  if (branches_.empty()) {
    for (int index = 0; index < std::ssize(branches); ++index) branches_.emplace(branches[index].name, index);
  }
  const std::size_t dot = name.find('.');
  for (auto [found, end] = branches_.equal_range(name.substr(dot + 1)); found != end; ++found) {
    if (class_name(branches[found->second].kind) == name.substr(0, dot)) return found->second;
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

Site SiteFinder::find_equipment(std::string_view location, Quantity quantity, const Place& place) const {
  const int branch = find_branch(location, place);
  if (quantity == Quantity::tap && network_.branches[branch].kind != BranchKind::transformer) {
    throw InputError(place, fmt::format("{} has no tap; name a transformer.NAME", location));
  }
  return {branch, 0, 0};
}

Site SiteFinder::find(std::string_view location, Quantity quantity, const Place& place) const {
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
  Site site = find_nodes(end, place);
  if (in_branch) {
    site.branch = find_branch(location.substr(0, at), place);
    const Branch& branch = network_.branches[site.branch];
    if (std::none_of(branch.nodes.begin(), branch.nodes.end(), [&](NodeId node) { return site.has(node); })) {
      throw InputError(place, fmt::format("{} does not end at {}; its nodes are {}", full_name(branch),
                                          in_quotes(end), list_some(ends_of(network_, branch), 12)));
    }
    if (!is_power(quantity) && !is_current(quantity)) {
      throw InputError(place, fmt::format("{} is read at a node, not in an element; write {} for {}",
                                          name_of(quantity), end, in_quotes(location)));
    }
  }
  if (site.nodes > 1 && !is_power(quantity)) {
    throw InputError(
        place,
        fmt::format("{} at {} needs a phase, as only p and q add up over a bus; write {}.{}",
                    name_of(quantity), in_quotes(location), location, network_.nodes[site.first].phase));
  }
  return site;
}

LocalSite localise(const Site& site, const Division& division) {
  if (site.branch == none) {
    const Home home = division.home_of_node(site.first);
    return {home.area, {none, home.index, site.nodes, division.local_node(home.area, site.against)}};
  }
  const Home home = division.home_of_branch(site.branch);
  const NodeId first = site.nodes == 0 ? ground : division.local_node(home.area, site.first);
  return {home.area, first == ground ? Site{home.index, 0, 0} : Site{home.index, first, site.nodes}};
}

bool set_equipment(Branch& branch, Quantity quantity, double value) {
  if (quantity == Quantity::tap) {
    if (branch.windings[1].tap == value) return false;
    set_tap(branch, 1, value);
  } else {
    if (is_closed(branch) == (value != 0)) return false;
    set_closed(branch, value != 0);
  }
  return true;
}

}  // namespace mase::grid
