#include "network/device_meter.hpp"

#include <cmath>
#include <numbers>

#include "network/branch.hpp"
#include "network/disjoint_sets.hpp"

namespace mase {
namespace {

constexpr int first_neutral = 4;

/// For each node, the first of those that are the same conductor further along the lines.
std::vector<int> conductors_of(const Network& network) {
  DisjointSets joined(network.nodes.size());
  for (const Branch& branch : network.branches) {
    const bool is_series = branch.kind == BranchKind::line || branch.kind == BranchKind::reactor;
    if (!is_series || branch.terminals() != 2) continue;
    for (int k = 0; k < branch.conductors; ++k) {
      const NodeId near = branch.nodes[k], far = branch.nodes[branch.conductors + k];
      if (near != ground && far != ground) joined.join(near, far);
    }
  }
  std::vector<int> conductor(network.nodes.size());
  for (NodeId node = 0; node < std::ssize(conductor); ++node) conductor[node] = joined.find(node);
  return conductor;
}

/// The outer ends of each two coils that are in series, as those of a centre tap are.
std::vector<Leg> centre_taps_of(const Network& network, const Branch& transformer) {
  std::vector<Leg> taps;
  if (transformer.kind != BranchKind::transformer || transformer.phases != 1) return taps;
  const auto ends = [&](int winding) {
    const Coil both = coil(transformer, winding, 0);
    return Leg{transformer.nodes[both.from], transformer.nodes[both.to]};
  };
  for (int first = 0; first < std::ssize(transformer.windings); ++first) {
    for (int second = 0; second < std::ssize(transformer.windings); ++second) {
      const Leg upper = ends(first), lower = ends(second);
      if (first == second || upper.to != lower.from || upper.from == ground || lower.to == ground) continue;
      if (network.nodes[upper.from].bus == network.nodes[lower.to].bus)
        taps.push_back({upper.from, lower.to});
    }
  }
  return taps;
}

}  // namespace

DeviceMeters::DeviceMeters(const Network& network)
    : network_(network), conductor_(conductors_of(network)), opposite_(network.nodes.size(), none) {
  const auto oppose = [this](NodeId a, NodeId b) {
    opposite_[conductor_[a]] = conductor_[b];
    opposite_[conductor_[b]] = conductor_[a];
  };
  for (const Branch& branch : network.branches) {
    for (const Leg& tap : centre_taps_of(network, branch)) oppose(tap.from, tap.to);
  }
  // A model of a secondary alone has a source of two opposite phases in place of the transformer.
  for (const VoltageSource& source : network.sources) {
    if (source.nodes.size() != 2 || source.nodes[0] == ground || source.nodes[1] == ground) continue;
    if (std::abs(source.emf[0] + source.emf[1]) < 0.1 * std::abs(source.emf[0]))
      oppose(source.nodes[0], source.nodes[1]);
  }
}

bool DeviceMeters::are_opposite(NodeId a, NodeId b) const {
  return a != ground && b != ground && opposite_[conductor_[a]] == conductor_[b];
}

DeviceMeter DeviceMeters::of(const Injection& device) const {
  const std::vector<Leg>& legs = device.legs;
  if (legs.empty() || (legs[0].from == ground && legs[0].to == ground)) return {legs, device.volts};
  const Leg first = legs[0];
  const double base =
      network_.buses[network_.nodes[first.from == ground ? first.to : first.from].bus].base_volts;
  if (legs.size() == 2 && first.to == legs[1].to && are_opposite(first.from, legs[1].from))
    return {{{first.from, legs[1].from}}, 2 * base};
  if (are_opposite(first.from, first.to)) return {legs, 2 * base};
  if (first.from == ground || first.to == ground) return {legs, base};
  const auto is_neutral = [&](NodeId node) { return network_.nodes[node].phase >= first_neutral; };
  const bool has_star_point = legs.size() > 1 && first.to == legs[1].to;
  if (has_star_point || is_neutral(first.from) != is_neutral(first.to)) return {legs, base};
  // Two transformers may form a centre tap too. Then only the device's rating tells it.
  const bool rated_twice = legs.size() == 1 && std::abs(device.volts / base - 2) < 0.06;
  return {legs, base * (rated_twice ? 2 : std::numbers::sqrt3)};
}

double meter_base_volts(const Network& network, const Injection& device) {
  return DeviceMeters(network).of(device).base_volts;
}

}  // namespace mase
