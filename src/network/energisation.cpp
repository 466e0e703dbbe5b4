#include "network/energisation.hpp"

#include "network/disjoint_sets.hpp"

namespace mase {
namespace {

/// Joins the nodes that a conductor or a coil runs between. Ground is the last member.
DisjointSets galvanic_sections(const Network& network) {
  DisjointSets sections(network.nodes.size() + 1);
  const auto join = [&](NodeId a, NodeId b) {
    const int earth = static_cast<int>(network.nodes.size());
    sections.join(a == ground ? earth : a, b == ground ? earth : b);
  };
  for (const VoltageSource& source : network.sources) {
    for (std::size_t k = 0; k < source.nodes.size(); ++k) join(source.nodes[k], source.returns[k]);
  }
  for (const Branch& branch : network.branches) {
    const auto link = [&](int a, int b) {
      if (!is_open(branch, a) && !is_open(branch, b)) join(branch.nodes[a], branch.nodes[b]);
    };
    for (int winding = 0; winding < std::ssize(branch.windings); ++winding) {
      for (int phase = 0; phase < branch.phases; ++phase) {
        const Coil ends = coil(branch, winding, phase);
        link(ends.from, ends.to);
        if (branch.windings[winding].neutral != Complex{}) join(branch.nodes[ends.to], ground);
      }
    }
    if (branch.kind == BranchKind::transformer || branch.kind == BranchKind::capacitor) continue;
    for (int k = branch.conductors; k < std::ssize(branch.nodes); ++k) link(k - branch.conductors, k);
  }
  return sections;
}

/// Joins the nodes that any admittance or load couples, and all sources' nodes with the last member.
DisjointSets coupled_nodes(const Network& network) {
  DisjointSets coupled(network.nodes.size() + 1);
  const auto join = [&](NodeId a, NodeId b) {
    if (a != ground && b != ground) coupled.join(a, b);
  };
  for (const VoltageSource& source : network.sources) {
    for (const NodeId node : source.nodes) join(node, static_cast<int>(network.nodes.size()));
    for (const NodeId node : source.returns) join(node, static_cast<int>(network.nodes.size()));
  }
  for (const Branch& branch : network.branches) {
    const std::size_t size = branch.nodes.size();
    for (std::size_t a = 0; a < size; ++a) {
      for (std::size_t b = a + 1; b < size; ++b) {
        if (branch.y[a * size + b] != Complex{}) join(branch.nodes[a], branch.nodes[b]);
      }
    }
  }
  for (const Injection& injection : network.injections) {
    if (injection.power == Complex{}) continue;
    for (const Leg& leg : injection.legs) join(leg.from, leg.to);
  }
  return coupled;
}

}  // namespace

std::vector<Energisation> energisation_of_nodes(const Network& network) {
  const int last = static_cast<int>(network.nodes.size());
  DisjointSets coupled = coupled_nodes(network);
  DisjointSets sections = galvanic_sections(network);
  std::vector<Energisation> energisation(last, Energisation::dead);
  for (NodeId node = 0; node < last; ++node) {
    if (coupled.find(node) != coupled.find(last)) continue;
    energisation[node] =
        sections.find(node) == sections.find(last) ? Energisation::grounded : Energisation::floating;
  }
  return energisation;
}

std::vector<int> floating_sections(const Network& network, std::span<const Energisation> energisation) {
  DisjointSets sections = galvanic_sections(network);
  std::vector<int> section_of(energisation.size(), none);
  for (NodeId node = 0; node < std::ssize(energisation); ++node) {
    if (energisation[node] == Energisation::floating) section_of[node] = sections.find(node);
  }
  return section_of;
}

}  // namespace mase
