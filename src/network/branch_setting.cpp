#include "network/branch_setting.hpp"

#include <algorithm>

#include "network/branch.hpp"

namespace mase {

BranchSetting setting_of(const Branch& branch) {
  BranchSetting setting{{}, branch.open, branch.steps};
  for (const Winding& winding : branch.windings) setting.taps.push_back(winding.tap);
  return setting;
}

bool apply_setting(const BranchSetting& setting, Branch& branch) {
  if (setting_of(branch) == setting) return false;
  for (std::size_t k = 0; k < setting.taps.size(); ++k) branch.windings[k].tap = setting.taps[k];
  branch.open = setting.open;
  branch.steps = setting.steps;
  update_admittance(branch);
  return true;
}

bool joins_buses(const Network& network, const Branch& branch) {
  if (branch.kind != BranchKind::capacitor) return true;
  const NodeId last = std::ranges::max(branch.nodes);
  return std::ranges::any_of(branch.nodes, [&](NodeId node) {
    return node != ground && network.nodes[node].bus != network.nodes[last].bus;
  });
}

}  // namespace mase
