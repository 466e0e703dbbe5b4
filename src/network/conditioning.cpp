#include "network/conditioning.hpp"

#include <algorithm>
#include <cmath>

#include "network/branch.hpp"
#include "network/disjoint_sets.hpp"
#include "network/energisation.hpp"

namespace mase {
namespace {

constexpr double grounded_drop = 3e-9;
constexpr double floating_drop = 3e-8;

/// Within a factor of √2 of the magnitude, which is close enough here and much quicker.
double rough_size(Complex value) { return std::abs(value.real()) + std::abs(value.imag()); }

double base_volts_at(const Network& network, NodeId node) {
  return network.buses[network.nodes[node].bus].base_volts;
}

bool is_series_impedance(const Branch& branch) {
  return branch.kind != BranchKind::transformer && branch.kind != BranchKind::capacitor &&
         branch.terminals() == 2;
}

/// What a line or reactor has when it is closed.
template <class AnyBranch>
auto& closed_admittance(AnyBranch& branch) {
  return branch.basis.empty() ? branch.y : branch.basis;
}

/// A wire is the nodes that conductors join, or would if they were closed; ground joins none.
DisjointSets wires_of(const Network& network) {
  DisjointSets wires(network.nodes.size());
  for (const Branch& branch : network.branches) {
    for (int k = 0; k < branch.conductors && is_series_impedance(branch); ++k) {
      const NodeId near = branch.nodes[k], far = branch.nodes[k + branch.conductors];
      if (near != ground && far != ground) wires.join(near, far);
    }
  }
  return wires;
}

/// The VA that can leave its wire by one of a branch's conductors, which is not on ground.
double outlet_va(const Network& network, const Branch& branch, int conductor) {
  constexpr double usual_impedance = 0.05;
  const int size = static_cast<int>(branch.nodes.size());
  const double square = std::pow(base_volts_at(network, branch.nodes[conductor]), 2);
  if (branch.kind == BranchKind::transformer) {
    if (branch.rated_amps > 0) return branch.rated_amps * branch.windings[0].volts;
    return usual_impedance * rough_size(branch.y[conductor * (size + 1)]) * square;
  }
  if (!is_series_impedance(branch)) return rough_size(branch.y[conductor * (size + 1)]) * square;
  const Complex* row = &closed_admittance(branch)[conductor * size];
  const int other = (conductor + branch.conductors) % size;
  // A reactor or fault between two nodes of one bus draws power; between buses it only passes it on.
  const bool passes_on = branch.nodes[other] != ground &&
                         network.nodes[branch.nodes[other]].bus != network.nodes[branch.nodes[conductor]].bus;
  return rough_size(row[conductor] + (passes_on ? row[other] : 0)) * square;
}

/// By the first node of each wire: the most VA that it can carry.
std::vector<double> wire_capacities(const Network& network, DisjointSets& wires) {
  std::vector<double> va(network.nodes.size());
  for (const Branch& branch : network.branches) {
    for (int k = 0; k < std::ssize(branch.nodes); ++k) {
      if (branch.nodes[k] != ground) va[wires.find(branch.nodes[k])] += outlet_va(network, branch, k);
    }
  }
  for (const Injection& injection : network.injections) {
    const double size = std::max(injection.rated_va, rough_size(injection.power));
    for (const Leg& leg : injection.legs) {
      for (const NodeId node : {leg.from, leg.to}) {
        if (node != ground) va[wires.find(node)] += size / static_cast<double>(injection.legs.size());
      }
    }
  }
  // One source feeds only what is counted above, but two may exchange their short-circuit power.
  for (const VoltageSource& source : network.sources) {
    for (std::size_t k = 0; k < source.nodes.size(); ++k) {
      if (source.nodes[k] == ground) continue;
      const double share = &source == network.sources.data() ? 0 : 1;
      const double short_circuit =
          rough_size(source.y[k * (source.nodes.size() + 1)]) * std::pow(source.base_volts, 2);
      double& capacity = va[wires.find(source.nodes[k])];
      capacity = std::max(capacity + share * short_circuit, std::min(1e-4 * short_circuit, 1e6));
    }
  }
  return va;
}

/// Adds an impedance δ to conductor k. With s the series admittance, the Sherman-Morrison formula gives
/// s' = s − δ s e_k e_kᵀ s / (1 + δ s_kk), whose row and column k are taken as quotients, free of
/// cancellation.
void add_impedance(std::vector<Complex>& y, int conductors, int k, Complex ohms) {
  const int size = 2 * conductors;
  const std::vector<Complex> old = y;
  const auto series = [&](int i, int j) { return -old[i * size + conductors + j]; };
  const Complex divisor = 1.0 + ohms * series(k, k);
  for (int i = 0; i < conductors; ++i) {
    for (int j = 0; j < conductors; ++j) {
      const Complex changed = i == k || j == k ? series(i, j) / divisor
                                               : series(i, j) - ohms * series(i, k) * series(k, j) / divisor;
      for (const int end : {0, conductors}) {
        const int own = (end + i) * size + end + j;
        y[own] = (old[own] - series(i, j)) + changed;
        y[(end + i) * size + conductors - end + j] = -changed;
      }
    }
  }
}

}  // namespace

void raise_tiny_impedances(Network& network) {
  DisjointSets wires = wires_of(network);
  const std::vector<double> capacities = wire_capacities(network, wires);
  std::vector<Energisation> energisation;  // Most networks never need it.
  for (Branch& branch : network.branches) {
    const int size = static_cast<int>(branch.nodes.size());
    for (int k = 0; k < branch.conductors && is_series_impedance(branch); ++k) {
      const NodeId near = branch.nodes[k];
      const int far = k + branch.conductors;
      if (near == ground || branch.nodes[far] == ground) continue;
      std::vector<Complex>& y = closed_admittance(branch);
      const Complex siemens = -y[k * size + far];
      const double load_siemens = capacities[wires.find(near)] / std::pow(base_volts_at(network, near), 2);
      if (rough_size(siemens) * floating_drop <= load_siemens) continue;
      if (energisation.empty()) energisation = energisation_of_nodes(network);
      const double most =
          load_siemens / (energisation[near] == Energisation::grounded ? grounded_drop : floating_drop);
      if (rough_size(siemens) <= most) continue;
      if (most == 0) {
        // Nothing at all touches the wire, so only a leak gives it a voltage.
        y[k * (size + 1)] += floating_drop * siemens;
      } else {
        add_impedance(y, branch.conductors, k, (rough_size(siemens) / most - 1) / siemens);
      }
      update_admittance(branch);
    }
  }
}

int stiffest_branch(const Network& network) {
  int stiffest = none;
  double largest = -1;
  for (int index = 0; index < std::ssize(network.branches); ++index) {
    const Branch& branch = network.branches[index];
    for (std::size_t k = 0; k < branch.nodes.size(); ++k) {
      if (branch.nodes[k] == ground) continue;
      const double size = rough_size(branch.y[k * (branch.nodes.size() + 1)]) *
                          std::pow(base_volts_at(network, branch.nodes[k]), 2);
      if (size <= largest) continue;
      largest = size;
      stiffest = index;
    }
  }
  return stiffest;
}

}  // namespace mase
