#include "calibration/survey.hpp"

#include <algorithm>
#include <map>

#include "network/corrections.hpp"
#include "network/injection.hpp"
#include "network/topology.hpp"

namespace mase::calibration {
namespace {

std::vector<MeasurementPoint> find_points(const Network& network, const Series& series,
                                          const std::string& feeder) {
  const PointFinder finder(network, feeder);
  std::vector<MeasurementPoint> points;
  points.reserve(series.channels.size());
  for (const Series::Channel& channel : series.channels)
    points.push_back(finder.find(series.locations[channel.location], channel.quantity, channel.place));
  return points;
}

std::vector<std::vector<int>> devices_by_node(const Network& network) {
  std::vector<std::vector<int>> devices(network.nodes.size());
  for (int k = 0; k < std::ssize(network.injections); ++k) {
    for (const Leg& leg : network.injections[k].legs) {
      for (const NodeId node : {leg.from, leg.to}) {
        if (is_phase_node(network, node)) devices[node].push_back(k);
      }
    }
  }
  return devices;
}

/// Tells for each injection whether its power is read, and fills `load_at`.
std::vector<char> place_power_meters(const Network& network, const Series& series,
                                     const std::vector<MeasurementPoint>& points, std::vector<int>& load_at) {
  const std::vector<std::vector<int>> devices = devices_by_node(network);
  std::vector<char> is_read(network.injections.size()), generates(network.buses.size());
  for (std::size_t node = 0; node < devices.size(); ++node) {
    for (const int k : devices[node]) {
      const Injection& device = network.injections[k];
      if (device.kind != InjectionKind::load || device.power.real() < 0)
        generates[network.nodes[node].bus] = 1;
    }
  }
  for (std::size_t k = 0; k < points.size(); ++k) {
    const MeasurementPoint& point = points[k];
    if (series.channels[k].quantity != Quantity::p || point.branch != none) continue;
    std::vector<int> read;
    for (NodeId node = point.first; point.has(node); ++node)
      read.insert(read.end(), devices[node].begin(), devices[node].end());
    if (point.device != none) read = {point.device};
    for (const int device : read) is_read[device] = 1;
    if (!read.empty() && std::ranges::count(read, read[0]) == std::ssize(read) &&
        generates[network.nodes[point.first].bus] == 0)
      load_at[series.channels[k].location] = read[0];
  }
  return is_read;
}

/// `node`, and then the nodes of its bus that are fed from other phases of the source.
std::vector<NodeId> phases_beside(const Survey& survey, std::span<const NodeId> first_node, NodeId node) {
  std::vector<NodeId> phases = {node};
  const int bus = survey.network.nodes[node].bus;
  for (NodeId other = first_node[bus]; other < first_node[bus + 1]; ++other) {
    const NodeId root = survey.tree.links[other].root;
    if (root != ground && root != survey.tree.links[node].root) phases.push_back(other);
  }
  return phases;
}

void place_voltage_meters(std::span<const NodeId> first_node, Survey& survey) {
  const Network& network = survey.network;
  const DeviceMeters device_meters(network);
  const std::vector<std::vector<int>> devices = devices_by_node(network);
  for (std::size_t k = 0; k < survey.points.size(); ++k) {
    const Series::Channel& channel = survey.series.channels[k];
    const MeasurementPoint& point = survey.points[k];
    if (channel.quantity != Quantity::vm) continue;
    Survey::VoltageMeter meter{
        channel.location, point.first, point.device, {{point.first, point.against}}, point.base};
    if (point.device != none) meter.spans = device_meters.of(network.injections[point.device]).spans;
    const auto [from, to] = meter.spans[0];
    meter.node = is_phase_node(network, from) ? from : to;
    if (meter.node == ground || survey.tree.links[meter.node].root == ground) continue;
    meter.is_withheld =
        !devices[meter.node].empty() || phases_beside(survey, first_node, meter.node).size() == 1;
    meter.spans_phases =
        meter.spans.size() > 1 ||
        (is_phase_node(network, to) && survey.tree.links[to].root != survey.tree.links[meter.node].root);
    survey.meter_at[channel.location] = static_cast<int>(survey.meters.size());
    ++survey.meters_below[meter.node];
    survey.meters.push_back(std::move(meter));
  }
  for (const NodeId node : survey.tree.leaves_first) {
    const NodeId parent = survey.tree.links[node].parent;
    if (parent != ground) survey.meters_below[parent] += survey.meters_below[node];
  }
}

void find_connections(std::span<const NodeId> first_node, Survey& survey) {
  const Network& network = survey.network;
  const NodeTree& tree = survey.tree;
  // One unit of a bank is no lateral: it meets the other phases again below.
  std::vector<char> meets_phases(tree.links.size());
  for (const NodeId node : tree.leaves_first) {
    if (phases_beside(survey, first_node, node).size() > 1) meets_phases[node] = 1;
    if (meets_phases[node] != 0 && tree.links[node].parent != ground)
      meets_phases[tree.links[node].parent] = 1;
  }
  std::map<int, std::size_t> of_branch;  // a centre tap has two links
  for (const NodeId node : tree.order) {
    const NodeTree::Link& link = tree.links[node];
    if (link.parent == ground || meets_phases[node] != 0) continue;
    const Branch& branch = network.branches[link.branch];
    const int tapping = tapping_conductor(network, first_node, branch);
    if (tapping == none || branch.nodes[tapping] != link.parent) continue;
    Survey::Connection connection{full_name(branch), phases_beside(survey, first_node, link.parent), node,
                                  none, survey.meters_below[node]};
    if (connection.phases.size() == 1) continue;
    const auto [known, is_new] = of_branch.emplace(link.branch, survey.connections.size());
    if (is_new) survey.connections.emplace_back();
    if (is_new || connection.meters > survey.connections[known->second].meters)
      survey.connections[known->second] = std::move(connection);
  }

  std::vector<int> meter_of(network.injections.size(), none);
  for (int k = 0; k < std::ssize(survey.meters); ++k) {
    if (survey.meters[k].device != none) meter_of[survey.meters[k].device] = k;
  }
  for (std::size_t k = 0; k < network.injections.size(); ++k) {
    const Injection& device = network.injections[k];
    if (device.kind != InjectionKind::load || device.legs.size() != 1) continue;
    const auto [from, to] = device.legs[0];
    if (from == ground || tree.links[from].root == ground || is_phase_node(network, to)) continue;
    std::vector<NodeId> phases = phases_beside(survey, first_node, from);
    if (phases.size() == 1) continue;
    survey.connections.push_back(
        {full_name(device), std::move(phases), ground, meter_of[k], meter_of[k] == none ? 0 : 1});
  }
}

void find_spans(Survey& survey) {
  const std::vector<NodeTree::Link>& links = survey.tree.links;
  std::vector<int> span_of(links.size(), none);
  for (const NodeId node : survey.tree.order) {
    const NodeTree::Link& link = links[node];
    if (link.parent == ground || survey.meters_below[node] == 0) continue;
    if (span_of[link.parent] != none && survey.meters_below[link.parent] == survey.meters_below[node]) {
      span_of[node] = span_of[link.parent];
      ++survey.spans[span_of[node]].others;
    } else {
      span_of[node] = static_cast<int>(survey.spans.size());
      survey.spans.emplace_back();
    }
    // The drop must be known to serve as a regressor.
    if (survey.network.branches[link.branch].kind != BranchKind::line || link.unread_drop >= link.drop / 2)
      continue;
    NodeId& longest = survey.spans[span_of[node]].node;
    if (longest == ground || link.drop > links[longest].drop) longest = node;
  }
  std::erase_if(survey.spans, [](const Survey::Span& span) { return span.node == ground; });
}

}  // namespace

Survey::Survey(const Network& model, const Series& readings, const std::string& feeder)
    : network(model),
      series(readings),
      points(find_points(model, readings, feeder)),
      load_at(readings.locations.size(), none),
      tree(model, place_power_meters(model, readings, points, load_at)),
      meter_at(readings.locations.size(), none),
      meters_below(model.nodes.size()) {
  const std::vector<NodeId> first_node = first_nodes(network);
  place_voltage_meters(first_node, *this);
  find_connections(first_node, *this);
  find_spans(*this);
}

}  // namespace mase::calibration
