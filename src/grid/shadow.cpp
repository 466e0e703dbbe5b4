#include "grid/shadow.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

namespace mase::grid {
namespace {

/// Strays above this share of their transformer's admittance need no help.
constexpr double firm_share = 0.03;

/// The current that leaves a section through a branch, for one volt at one of its conductors.
Complex stray_admittance(const Branch& branch, int conductor) {
  const int size = static_cast<int>(branch.nodes.size());
  Complex sum;
  for (int row = 0; row < size; ++row) {
    const bool other_winding =
        branch.kind == BranchKind::transformer && row / branch.conductors != conductor / branch.conductors;
    if (is_coupled(branch, row) && !other_winding) sum += branch.y[row * size + conductor];
  }
  return sum;
}

/// Admittances are in siemens.
struct FloatingSection {
  double stray = 0;
  double feed = 0;
  int fed_bus = none;
  bool unfit = false;  ///< Loads or capacitors tie it to ground, or it shares a bus with another.
};
using FloatingSections = std::map<int, FloatingSection>;

void weigh_branch(const Network& network, const Branch& branch, std::span<const int> section_of,
                  FloatingSections& sections) {
  const int size = static_cast<int>(branch.nodes.size());
  const auto any_node = [&](auto test) {
    return std::any_of(branch.nodes.begin(), branch.nodes.end(), test);
  };
  for (int k = 0; k < size; ++k) {
    if (!is_coupled(branch, k) || section_of[branch.nodes[k]] == none) continue;
    const int own = section_of[branch.nodes[k]];
    FloatingSection& section = sections[own];
    section.stray += std::abs(stray_admittance(branch, k));
    if (!any_node([&](NodeId node) { return node == ground || section_of[node] != own; })) continue;
    if (branch.kind == BranchKind::capacitor) section.unfit = true;
    if (branch.kind == BranchKind::transformer && std::abs(branch.y[k * size + k]) > section.feed) {
      section.feed = std::abs(branch.y[k * size + k]);
      section.fed_bus = network.nodes[branch.nodes[k]].bus;
    }
  }
}

Branch fictitious(std::vector<NodeId> nodes, std::vector<Complex> y) {
  Branch branch;
  branch.phases = branch.conductors = static_cast<int>(nodes.size());
  branch.nodes = std::move(nodes);
  branch.y = std::move(y);
  return branch;
}

/// Makes room for the shadows. Returns each old node's new number, and sets each bus's shadow.
std::vector<NodeId> insert_nodes(Part& part, std::vector<NodeId>& shadow_of) {
  Network& network = part.network;
  Layout& layout = part.layout;
  const std::vector<Node> nodes = std::exchange(network.nodes, {});
  const std::vector<Supply> supply = std::exchange(layout.supply, {});
  std::vector<NodeId> moved;
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const int bus = nodes[node].bus;
    moved.push_back(static_cast<int>(network.nodes.size()));
    network.nodes.push_back(nodes[node]);
    layout.supply.push_back(supply[node]);
    if (layout.shadows[bus].gain == 0 || (node + 1 < nodes.size() && nodes[node + 1].bus == bus)) continue;
    shadow_of[bus] = static_cast<int>(network.nodes.size());
    network.nodes.push_back({bus, 0});
    layout.supply.push_back(Supply::grounded);
    if (bus != layout.border) ++layout.own_nodes;
  }
  renumber_nodes(network, [&](NodeId node) { return moved[node]; });
  return moved;
}

}  // namespace

std::vector<Shadow> plan_shadows(const Network& network, std::span<const Supply> supply) {
  if (std::find(supply.begin(), supply.end(), Supply::floating) == supply.end()) return {};
  const std::vector<int> section_of = floating_sections(network, supply);
  FloatingSections sections;
  for (const Branch& branch : network.branches) weigh_branch(network, branch, section_of, sections);
  const auto section_at = [&](NodeId node) { return node == ground ? none : section_of[node]; };
  for (const Injection& injection : network.injections) {
    for (const auto [from, to] : injection.legs) {
      if (section_at(from) != section_at(to))
        sections[section_at(from)].unfit = sections[section_at(to)].unfit = true;
    }
  }
  std::vector<int> section_of_bus(network.buses.size(), none);
  for (NodeId node = 0; node < std::ssize(section_of); ++node) {
    if (section_of[node] == none) continue;
    const int other = std::exchange(section_of_bus[network.nodes[node].bus], section_of[node]);
    if (other != none && other != section_of[node])
      sections[other].unfit = sections[section_of[node]].unfit = true;
  }
  std::vector<Shadow> shadows(network.buses.size());
  for (int bus = 0; bus < std::ssize(shadows); ++bus) {
    if (section_of_bus[bus] == none) continue;
    const auto [stray, feed, fed_bus, unfit] = sections[section_of_bus[bus]];
    if (!unfit && stray > 0 && stray < firm_share * feed) shadows[bus] = {feed / stray, feed, bus == fed_bus};
  }
  return shadows;
}

std::vector<NodeId> add_shadows(Part& part) {
  Network& network = part.network;
  const Layout& layout = part.layout;
  if (layout.shadows.empty()) {
    std::vector<NodeId> same(network.nodes.size());
    std::iota(same.begin(), same.end(), 0);
    return same;
  }
  std::vector<NodeId> shadow_of(network.buses.size(), none);
  std::vector<NodeId> moved = insert_nodes(part, shadow_of);
  const auto shadow_at = [&](NodeId node) {
    return layout.supply[node] == Supply::floating ? shadow_of[network.nodes[node].bus] : none;
  };
  std::vector<Branch> added;
  for (const Branch& branch : network.branches) {
    for (int k = 0; k < std::ssize(branch.nodes); ++k) {
      const NodeId shadow = is_coupled(branch, k) ? shadow_at(branch.nodes[k]) : none;
      if (shadow == none) continue;
      const auto [gain, y, grounded] = layout.shadows[network.nodes[shadow].bus];
      added.push_back(fictitious({shadow, branch.nodes[k]}, {0, -gain * stray_admittance(branch, k), 0, 0}));
      const int before = k - branch.conductors;
      if (before < 0 || branch.kind == BranchKind::transformer || branch.kind == BranchKind::capacitor)
        continue;
      const NodeId other = is_coupled(branch, before) ? shadow_at(branch.nodes[before]) : none;
      if (other != none && other != shadow) added.push_back(fictitious({other, shadow}, {y, -y, -y, y}));
    }
  }
  // Each floating node of the grounded shadow's bus takes an equal part in the current.
  for (NodeId node = 0; node < layout.own_nodes; ++node) {
    const auto [gain, y, grounded] = layout.shadows[network.nodes[node].bus];
    if (grounded && shadow_at(node) != none)
      added.push_back(fictitious({shadow_at(node), node}, {y, 0, y, 0}));
  }
  network.branches.insert(network.branches.end(), added.begin(), added.end());
  return moved;
}

}  // namespace mase::grid
