#pragma once

#include <cstdint>
#include <vector>

#include "network/network.hpp"

namespace mase {

/// All that can move in a branch.
struct BranchSetting {
  std::vector<double> taps;  ///< By winding.
  std::vector<std::uint8_t> open;
  std::vector<std::uint8_t> steps;

  bool operator==(const BranchSetting&) const = default;
  void serialize(auto& archive) { archive(taps, open, steps); }
};

BranchSetting setting_of(const Branch& branch);
/// Tells whether that changed anything.
bool apply_setting(const BranchSetting& setting, Branch& branch);

/// Whether a branch that is opened cuts a path between buses. A shunt capacitor does not.
bool joins_buses(const Network& network, const Branch& branch);

}  // namespace mase
