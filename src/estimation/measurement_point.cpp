#include "estimation/measurement_point.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include <fmt/format.h>

#include "core/names.hpp"
#include "core/text.hpp"
#include "network/injection.hpp"

namespace mase {
namespace {

constexpr int first_neutral = 4;

/// The number of a phase that is written as one, as a letter, or as L1 to L3.
std::string_view phase_number(std::string_view phase) {
  constexpr std::array<std::string_view, 4> letters = {"a", "b", "c", "n"}, lines = {"l1", "l2", "l3", "n"},
                                            numbers = {"1", "2", "3", "4"};
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    if (phase == letters[k] || phase == lines[k]) return numbers[k];
  }
  return phase;
}

/// Whether it may be the total of several nodes.
bool adds_up(Quantity quantity) { return is_power(quantity) || quantity == Quantity::pf; }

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
      if (std::to_string(network_.nodes[node].phase) == phase_number(phase_of(name))) return {none, node, 1};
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
  const bool to_neutral = network_.nodes[meter_point.against].phase >= first_neutral;
  if (!to_neutral) meter_point.base = std::numbers::sqrt3;
  if ((adds_up(quantity) && !to_neutral) || is_current(quantity) ||
      meter_point.against == meter_point.first) {
    throw InputError(place,
                     fmt::format("{} at {} is no voltage between two phases; name one node, such as {}",
                                 name_of(quantity), in_quotes(location), from));
  }
  return meter_point;
}

std::optional<MeasurementPoint> PointFinder::find_device(std::string_view location, Quantity quantity,
                                                         const Place& place) const {
  constexpr std::array<std::string_view, 4> classes = {"load", "generator", "pvsystem", "storage"};
  const std::size_t dot = location.find('.');
  if (dot == std::string_view::npos || std::ranges::count(classes, location.substr(0, dot)) == 0)
    return std::nullopt;
  if (!meters_) {
    meters_ = std::make_unique<DeviceMeters>(network_);
    for (int k = 0; k < std::ssize(network_.injections); ++k)
      devices_.emplace(full_name(network_.injections[k]), k);
  }
  // A bus may be called "load" too, and its nodes come first.
  if (const auto bus = buses_.find(bus_of(location)); bus != buses_.end()) {
    for (NodeId node = first_node_[bus->second]; node < first_node_[bus->second + 1]; ++node) {
      if (network_.node_name(node) == location) return std::nullopt;
    }
  }
  const auto found = devices_.find(std::string(location));
  if (found == devices_.end()) {
    if (buses_.contains(location.substr(0, dot))) return std::nullopt;
    std::vector<std::string> names(network_.injections.size());
    std::ranges::transform(network_.injections, names.begin(),
                           [](const Injection& device) { return full_name(device); });
    const std::string hint = suggestion(location, names);
    throw InputError(
        place, fmt::format("no device {} in {}{}", in_quotes(location), file_,
                           hint.empty() ? "; name an enabled load, generator, pvsystem or storage" : hint));
  }
  const DeviceMeter meter = meters_->of(network_.injections[found->second]);
  const Leg span = meter.spans.empty() ? Leg{} : meter.spans[0];
  const NodeId node = span.from == ground ? span.to : span.from;
  if (node == ground)
    throw InputError(place, fmt::format("{} is connected to no node; leave its readings out", location));
  const bool is_phasor = is_voltage(quantity) && quantity != Quantity::vm;
  if (quantity == Quantity::ia || (is_phasor && meter.spans.size() > 1)) {
    throw InputError(
        place,
        fmt::format(
            "{} has no single {}; a device's meter reads p, q, vm, im and pf, so name a node such as {}",
            location, name_of(quantity), network_.node_name(node)));
  }
  const int bus = network_.nodes[node].bus;
  const double base = meter.base_volts / network_.buses[bus].base_volts;
  if (meter.spans.size() == 1)
    return MeasurementPoint{none, node, 1, span.from == ground ? ground : span.to, found->second, base};
  return MeasurementPoint{none,   first_node_[bus], first_node_[bus + 1] - first_node_[bus],
                          ground, found->second,    base};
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
  if (quantity != Quantity::closed && network_.branches[branch].kind != BranchKind::transformer) {
    throw InputError(place, fmt::format("{} has no tap; name a transformer.NAME", location));
  }
  return {branch, 0, 0};
}

MeasurementPoint PointFinder::find(std::string_view location, Quantity quantity, const Place& place) const {
  if (is_equipment_state(quantity)) return find_equipment(location, quantity, place);
  if (const auto device = find_device(location, quantity, place)) return *device;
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
    if (!adds_up(quantity) && !is_current(quantity)) {
      throw InputError(place, fmt::format("{} is read at a node, not in an element; write {} for {}",
                                          name_of(quantity), end, in_quotes(location)));
    }
  }
  if (meter_point.nodes > 1 && !adds_up(quantity)) {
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
            {none, home.index, meter_point.nodes, decomposition.local_node(home.area, meter_point.against),
             meter_point.device == none ? none : decomposition.local_injection(meter_point.device),
             meter_point.base}};
  }
  const Home home = decomposition.home_of_branch(meter_point.branch);
  const NodeId first =
      meter_point.nodes == 0 ? ground : decomposition.local_node(home.area, meter_point.first);
  return {home.area, first == ground ? MeasurementPoint{home.index, 0, 0}
                                     : MeasurementPoint{home.index, first, meter_point.nodes}};
}

}  // namespace mase
