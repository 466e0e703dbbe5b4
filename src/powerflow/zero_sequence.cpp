#include "powerflow/zero_sequence.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

namespace mase {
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
std::vector<NodeId> insert_nodes(Subnetwork& part, std::vector<NodeId>& reference_of) {
  Network& network = part.network;
  EliminationPlan& plan = part.plan;
  const std::vector<Node> nodes = std::exchange(network.nodes, {});
  const std::vector<Energisation> energisation = std::exchange(plan.energisation, {});
  std::vector<NodeId> moved;
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const int bus = nodes[node].bus;
    moved.push_back(static_cast<int>(network.nodes.size()));
    network.nodes.push_back(nodes[node]);
    plan.energisation.push_back(energisation[node]);
    if (plan.references[bus].gain == 0 || (node + 1 < nodes.size() && nodes[node + 1].bus == bus)) continue;
    reference_of[bus] = static_cast<int>(network.nodes.size());
    network.nodes.push_back({bus, 0});
    plan.energisation.push_back(Energisation::grounded);
    if (bus < std::ssize(plan.order)) ++plan.own_nodes;
  }
  renumber_nodes(network, [&](NodeId node) { return moved[node]; });
  return moved;
}

}  // namespace

std::vector<ZeroSequenceReference> plan_references(const Network& network,
                                                   std::span<const Energisation> energisation) {
  if (std::find(energisation.begin(), energisation.end(), Energisation::floating) == energisation.end())
    return {};
  const std::vector<int> section_of = floating_sections(network, energisation);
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
  std::vector<ZeroSequenceReference> references(network.buses.size());
  for (int bus = 0; bus < std::ssize(references); ++bus) {
    if (section_of_bus[bus] == none) continue;
    const auto [stray, feed, fed_bus, unfit] = sections[section_of_bus[bus]];
    if (!unfit && stray > 0 && stray < firm_share * feed)
      references[bus] = {feed / stray, feed, bus == fed_bus};
  }
  return references;
}

std::vector<NodeId> add_references(Subnetwork& part) {
  Network& network = part.network;
  const EliminationPlan& plan = part.plan;
  if (plan.references.empty()) {
    std::vector<NodeId> same(network.nodes.size());
    std::iota(same.begin(), same.end(), 0);
    return same;
  }
  std::vector<NodeId> reference_of(network.buses.size(), none);
  std::vector<NodeId> moved = insert_nodes(part, reference_of);
  const auto reference_at = [&](NodeId node) {
    return plan.energisation[node] == Energisation::floating ? reference_of[network.nodes[node].bus] : none;
  };
  std::vector<Branch> added;
  for (const Branch& branch : network.branches) {
    for (int k = 0; k < std::ssize(branch.nodes); ++k) {
      const NodeId reference = is_coupled(branch, k) ? reference_at(branch.nodes[k]) : none;
      if (reference == none) continue;
      const auto [gain, y, grounded] = plan.references[network.nodes[reference].bus];
      added.push_back(
          fictitious({reference, branch.nodes[k]}, {0, -gain * stray_admittance(branch, k), 0, 0}));
      const int before = k - branch.conductors;
      if (before < 0 || branch.kind == BranchKind::transformer || branch.kind == BranchKind::capacitor)
        continue;
      const NodeId other = is_coupled(branch, before) ? reference_at(branch.nodes[before]) : none;
      if (other != none && other != reference)
        added.push_back(fictitious({other, reference}, {y, -y, -y, y}));
    }
  }
  // Each floating node of the grounded shadow's bus takes an equal part in the current.
  for (NodeId node = 0; node < plan.own_nodes; ++node) {
    const auto [gain, y, grounded] = plan.references[network.nodes[node].bus];
    if (grounded && reference_at(node) != none)
      added.push_back(fictitious({reference_at(node), node}, {y, 0, y, 0}));
  }
  network.branches.insert(network.branches.end(), added.begin(), added.end());
  return moved;
}

}  // namespace mase
