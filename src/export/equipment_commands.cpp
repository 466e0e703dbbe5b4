#include "export/equipment_commands.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "calibration/dss_edits.hpp"
#include "export/dss_text.hpp"
#include "network/branch.hpp"
#include "network/injection.hpp"

namespace mase::dss_export {
namespace {

Complex closed_admittance(const Branch& line) {
  return (line.basis.empty() ? line.y : line.basis)[line.conductors];
}

std::vector<Correction> differences(const Network& as_read, const Network& estimated) {
  std::vector<Correction> found;
  const auto note_phase = [&](const std::string& name, NodeId node) {
    if (node != ground)
      found.push_back({FaultKind::phase, name, static_cast<double>(estimated.nodes[node].phase)});
  };
  for (std::size_t k = 0; k < as_read.branches.size(); ++k) {
    const Branch &before = as_read.branches[k], &after = estimated.branches[k];
    if (const auto moved = std::ranges::mismatch(before.nodes, after.nodes).in2; moved != after.nodes.end())
      note_phase(full_name(after), *moved);
    if (after.kind != BranchKind::line) continue;
    const double multiple = std::abs(closed_admittance(before) / closed_admittance(after));
    if (std::abs(multiple - 1) > 1e-9) found.push_back({FaultKind::impedance, full_name(after), multiple});
  }
  for (std::size_t k = 0; k < as_read.injections.size(); ++k) {
    const Injection &before = as_read.injections[k], &after = estimated.injections[k];
    if (after.legs.size() == 1 && before.legs[0].from != after.legs[0].from)
      note_phase(full_name(after), after.legs[0].from);
  }
  return found;
}

std::string conductor_commands(const Branch& branch) {
  const std::string name = dss_word(full_name(branch));
  std::string text;
  for (int terminal = 0; terminal < branch.terminals(); ++terminal) {
    std::vector<int> open;
    for (int k = 0; k < branch.conductors; ++k) {
      if (is_open(branch, terminal * branch.conductors + k)) open.push_back(k + 1);
    }
    const bool is_all = std::ssize(open) == branch.phases && open.back() == branch.phases;
    text += fmt::format("{} {} {}\n", is_all ? "Open" : "Close", name, terminal + 1);
    if (is_all) continue;
    for (const int conductor : open) text += fmt::format("Open {} {} {}\n", name, terminal + 1, conductor);
  }
  return text;
}

/// A capacitor's control looks at its first terminal to tell whether it is on.
std::string capacitor_commands(const Branch& bank) {
  const std::string name = dss_word(full_name(bank));
  return (is_closed(bank) ? conductor_commands(bank) : fmt::format("Open {} 1\n", name)) +
         fmt::format("Edit {} states=[{}]\n", name, fmt::join(bank.steps, " "));
}

/// One-phase reactors with `share` of a closed bank's admittance. Those of a positive share are capacitive.
std::string remainder_commands(const Network& network, const Branch& bank, double share) {
  std::map<std::pair<NodeId, NodeId>, Complex> mesh;  // the second of a pair may be ground
  const std::size_t size = bank.nodes.size();
  double largest = 0;
  for (std::size_t entry = 0; entry < bank.y.size(); ++entry) {
    const NodeId row = bank.nodes[entry / size], column = bank.nodes[entry % size];
    largest = std::max(largest, std::abs(bank.y[entry]));
    if (row == ground || column == ground) continue;
    mesh[{row, ground}] += bank.y[entry];
    if (row < column) mesh[{row, column}] -= bank.y[entry];
  }
  const auto end = [&](NodeId node, NodeId other) {
    return dss_word(node == ground ? network.buses[network.nodes[other].bus].name + ".0"
                                   : network.node_name(node));
  };
  std::string text;
  for (int number = 1; const auto& [ends, siemens] : mesh) {
    if (std::abs(siemens) < 1e-5 * largest) continue;
    const Complex ohms = 1.0 / (share * siemens);
    text += fmt::format("New {} phases=1 bus1={} bus2={} R={:.10g} X={:.10g}\n",
                        dss_word(fmt::format("reactor.mase_unsure_{}_{}", bank.name, number++)),
                        end(ends.first, ends.second), end(ends.second, ends.first), ohms.real() + 0.0,
                        ohms.imag());
  }
  return text;
}

void add_capacitor(const Network& network, Branch bank, double share, EquipmentCommands& commands) {
  if (!std::isnan(share)) {
    const double state = share < 0.5 ? 0 : 1;
    set_closed(bank, true);
    if (std::abs(share - state) > 1e-6) {
      commands.remainders +=
          fmt::format("! {} is closed with a probability of {:.3g}%.\n", full_name(bank), 100 * share);
      commands.remainders += remainder_commands(network, bank, share - state);
    }
    set_closed(bank, state == 1);
  }
  commands.settings += capacitor_commands(bank);
}

}  // namespace

EquipmentCommands equipment_commands(const Network& as_read, const Network& estimated,
                                     const tables::Equipment& equipment) {
  EquipmentCommands commands;
  commands.corrections = calibration::dss_edits(differences(as_read, estimated), estimated);
  for (const VoltageSource& source : estimated.sources) {
    commands.settings += fmt::format("Edit {} pu={:.12g}\n", dss_word("vsource." + source.name),
                                     std::abs(source.emf[0]) / source.base_volts);
  }
  // The master file may solve, and OpenDSS's controls need not end where mase's do.
  std::set<int> regulators;
  for (const RegControl& control : as_read.reg_controls) regulators.insert(control.transformer);
  std::map<int, double> shares;
  for (const tables::Equipment::Device& device : equipment.devices) shares[device.branch] = device.share;

  for (int index = 0; index < std::ssize(estimated.branches); ++index) {
    const Branch &before = as_read.branches[index], &branch = estimated.branches[index];
    if (is_out_of_service(branch)) continue;
    const std::string name = dss_word(full_name(branch));
    if (branch.disabled) commands.settings += fmt::format("Edit {} enabled=yes\n", name);
    for (std::size_t k = 0; k < branch.windings.size(); ++k) {
      if (regulators.contains(index) || branch.windings[k].tap != before.windings[k].tap)
        commands.settings += fmt::format("Edit {} wdg={} tap={:.12g}\n", name, k + 1, branch.windings[k].tap);
    }
    if (branch.kind == BranchKind::capacitor) {
      add_capacitor(estimated, branch, shares.contains(index) ? shares[index] : no_value, commands);
    } else if (branch.is_switch || !branch.open.empty() || !before.open.empty()) {
      commands.settings += conductor_commands(branch);
    }
  }
  return commands;
}

}  // namespace mase::dss_export
