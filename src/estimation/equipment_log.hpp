#pragma once

#include <map>
#include <optional>
#include <vector>

#include "core/reading.hpp"
#include "network/branch_setting.hpp"

namespace mase {

/// A branch takes this setting at a step, and keeps it until its next change.
struct EquipmentChange {
  int step = 0;
  int branch = 0;
  BranchSetting setting;

  void serialize(auto& archive) { archive(step, branch, setting); }
};

/// The winding that a transformer's control moves, else the second.
int moved_winding(const Network& network, int transformer);

/// What is wrong with a `tap` or a `position` of that transformer, as the end of a message; empty if nothing
/// is.
std::string fault_of_tap(const Network& network, int transformer, Quantity quantity, double value);

/// The one owner of the state of taps, capacitors and switches over time. It lives on rank 0.
class EquipmentLog {
 public:
  /// `network` must outlive the log, which sets its branches to whatever step is asked for.
  explicit EquipmentLog(Network& network) : network_(network) {}

  /// Takes up a reading of a branch's state. Those of one branch must come in the order of time.
  void record(int step, int branch, Quantity quantity, double value);

  /// Valid until the next call.
  const Network& network_at(int step);
  /// The setting at `first` of each branch that has had a reading by then, and the changes before `end`.
  /// They are ordered by step.
  std::vector<EquipmentChange> changes(int first, int end) const;

  /// The first step after `step` at which a path between buses opens or closes.
  std::optional<int> next_switching(int step) const;
  /// The last such step up to and including `step`.
  std::optional<int> last_switching(int step) const;

 private:
  struct History {
    const BranchSetting& at(int step) const;

    BranchSetting initial;
    std::map<int, BranchSetting> from_step;
  };

  /// Whether the change at `change` of that branch's history is a switching.
  bool is_switching(int branch, std::map<int, BranchSetting>::const_iterator change) const;

  Network& network_;
  std::map<int, History> histories_;  ///< By branch.
};

}  // namespace mase
