#include "simulate/faults.hpp"

#include <cmath>
#include <map>
#include <set>

#include <fmt/format.h>

#include "core/random.hpp"
#include "network/injection.hpp"
#include "network/topology.hpp"

namespace mase::simulate {
namespace {

constexpr double low_voltage = 1000;  // volts to neutral

/// The faults that one kind could be, each with its size already drawn.
class Lottery {
 public:
  Lottery(const Plan& plan, FaultKind kind)
      : plan_(plan), kind_(kind), lots_(Random(plan.seed).at("faults").at(name_of(kind))) {}

  /// `size_at` turns a number from 0 to 1 into the fault's `found`.
  void add(const std::string& element, auto size_at) {
    if (share() == 0) return;
    Random random = lots_.at(element);
    const double lot = random.uniform();
    entries_.emplace(lot, Correction{kind_, element, size_at(random.uniform()), plan_.place});
  }

  /// Appends the plan's share of them, rounded up. `wanted` names the places, for a feeder that has none.
  void draw(std::string_view wanted, std::vector<Correction>& faults) const {
    if (share() > 0 && entries_.empty())
      throw InputError(plan_.place, fmt::format("there is no {} to plant a fault at; remove faults.{}",
                                                wanted, name_of(kind_)));
    auto count = static_cast<int>(std::ceil(share() * static_cast<double>(entries_.size()) - 1e-9));
    for (auto entry = entries_.begin(); count-- > 0; ++entry) faults.push_back(entry->second);
  }

 private:
  double share() const { return plan_.fault_shares[static_cast<int>(kind_)]; }

  const Plan& plan_;
  FaultKind kind_;
  Random lots_;
  std::multimap<double, Correction> entries_;
};

double rounded_to(double value, double per_unit) { return std::round(value * per_unit) / per_unit; }

/// From `least` to `most` in size, and of either sign.
double either_way(double lot, double least, double most) {
  return std::copysign(std::lerp(least, most, std::abs(2 * lot - 1)), lot - 0.5);
}

double volts_at(const Network& network, NodeId node) {
  return node == ground ? 0 : network.buses[network.nodes[node].bus].base_volts;
}

bool has_control(const Network& network, int branch) {
  return std::ranges::count(network.reg_controls, branch, &RegControl::transformer) > 0;
}

void draw_phases(const Plan& plan, const Network& model, std::vector<Correction>& faults) {
  const std::vector<NodeId> first_node = first_nodes(model);
  Lottery lottery(plan, FaultKind::phase);
  const auto add = [&](const std::string& element, NodeId node) {
    std::vector<double> others;
    const int bus = model.nodes[node].bus;
    for (NodeId other = first_node[bus]; other < first_node[bus + 1]; ++other) {
      if (other != node && is_phase_node(model, other)) others.push_back(model.nodes[other].phase);
    }
    // Two nodes at low voltage are the legs of a centre tap.
    if (others.size() > (volts_at(model, node) < low_voltage ? 1 : 0))
      lottery.add(element,
                  [&](double lot) { return others[static_cast<std::size_t>(lot * std::ssize(others))]; });
  };

  // One unit of a bank is no lateral, so a branch must be the only way to its far bus.
  const BusTree tree = bus_tree(model);
  std::map<int, std::vector<int>> feeders;  // by cluster
  for (int index = 0; index < std::ssize(model.branches); ++index) {
    std::set<int> clusters;
    for (const NodeId node : model.branches[index].nodes) {
      if (node != ground) clusters.insert(tree.cluster_of_bus[model.nodes[node].bus]);
    }
    if (clusters.size() > 1 && is_closed(model.branches[index])) feeders[*clusters.rbegin()].push_back(index);
  }
  for (const auto& [cluster, branches] : feeders) {
    const Branch& branch = model.branches[branches[0]];
    const int tapping = tapping_conductor(model, first_node, branch);
    if (branches.size() == 1 && tapping != none && !has_control(model, branches[0]) &&
        model.nodes[branch.nodes[tapping]].bus == tree.parent_bus[cluster])
      add(full_name(branch), branch.nodes[tapping]);
  }
  for (const Injection& device : model.injections) {
    if (device.kind == InjectionKind::load && device.legs.size() == 1 &&
        is_phase_node(model, device.legs[0].from) && !is_phase_node(model, device.legs[0].to))
      add(full_name(device), device.legs[0].from);
  }
  lottery.draw("one-phase line, transformer or load on a bus of several phases", faults);
}

}  // namespace

std::vector<Correction> draw_network_faults(const Plan& plan, const Network& model) {
  std::vector<Correction> faults;
  if (std::ranges::max(plan.fault_shares) == 0) return faults;
  draw_phases(plan, model, faults);

  Lottery ratios(plan, FaultKind::ratio), services(plan, FaultKind::impedance),
      solar(plan, FaultKind::generation);
  for (int index = 0; index < std::ssize(model.branches); ++index) {
    const Branch& branch = model.branches[index];
    if (branch.terminals() < 2 || !is_closed(branch) ||
        volts_at(model, branch.nodes[branch.conductors]) >= low_voltage)
      continue;
    if (branch.kind == BranchKind::transformer && !has_control(model, index)) {
      ratios.add(full_name(branch), [](double lot) {
        return rounded_to(1 / (1 + 0.025 * std::round(either_way(lot, 1, 2))), 1e4);
      });
    } else if (branch.kind == BranchKind::line && !branch.is_switch) {
      services.add(full_name(branch), [](double lot) { return rounded_to(std::lerp(4, 8, lot), 10); });
    }
  }
  for (const Injection& device : model.injections) {
    if (device.kind != InjectionKind::load || device.power.real() <= 0) continue;
    solar.add(full_name(device), [&](double lot) {
      return rounded_to(std::lerp(1.5, 2.5, lot) * device.power.real() / 1000, 100);
    });
  }
  ratios.draw("transformer to low voltage", faults);
  services.draw("low-voltage line", faults);
  solar.draw("load", faults);
  return faults;
}

std::vector<Correction> draw_meter_faults(const Plan& plan, const Series& series) {
  Lottery lottery(plan, FaultKind::meter);
  for (const Series::Channel& channel : series.channels) {
    if (channel.quantity != Quantity::vm) continue;
    lottery.add(series.locations[channel.location],
                [](double lot) { return rounded_to(either_way(lot, 0.01, 0.02), 1e4); });
  }
  std::vector<Correction> faults;
  lottery.draw("voltage meter", faults);
  return faults;
}

}  // namespace mase::simulate
