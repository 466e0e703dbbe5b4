#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "areas/bytes.hpp"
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

/// By the branch's full name.
using BranchSettings = std::map<std::string, BranchSetting>;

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

  /// Takes a branch that no reading has given by then as opened or closed from `step` on.
  void estimate_switch(int step, int branch, bool closed);
  /// Takes that back.
  void drop_estimate(int step, int branch);
  /// Keeps the estimated ratios and capacitor shares of a step, by branch, in place of those of any other.
  void estimate_values(std::map<int, double> values) { values_ = std::move(values); }

  enum class Origin : std::uint8_t { read, estimated, assumed };
  Origin origin(int branch, int step) const;
  /// The branches that open or close a path at that step.
  std::vector<int> switched_at(int step) const;
  /// Whether the branch has ever been read or estimated.
  bool is_tracked(int branch) const { return histories_.contains(branch); }

  /// The estimated switch states, which a later run needs to go on.
  Bytes save() const;
  void restore(const Bytes& saved);

  /// Of the branches that stand otherwise than in the feeder.
  BranchSettings settings_at(int step) const;
  /// Takes those as the state before the first step, as far as the feeder has such branches.
  void start_from(const BranchSettings& settings);

  /// The same as `network_at`, with what `estimate_values` last got.
  const Network& estimated_network_at(int step);
  /// With the taps and capacitors as they are read or assumed. Valid until the next call.
  const Network& network_at(int step);
  /// The setting at `first` of each branch that has had a reading by then, and the changes before `end`.
  /// They are ordered by step.
  std::vector<EquipmentChange> changes(int first, int end) const;

  /// Nobody will ask about earlier steps, but for the last switching.
  void forget_before(int step);

  /// The first step after `step` at which a path between buses opens or closes.
  std::optional<int> next_switching(int step) const;
  /// The last such step up to and including `step`.
  std::optional<int> last_switching(int step) const;

 private:
  struct History {
    const BranchSetting& at(int step) const;

    BranchSetting initial;
    std::map<int, BranchSetting> from_step;
    int first_read = std::numeric_limits<int>::max();  ///< The changes before it are estimates.
  };

  History& history_of(int branch);
  void put_back();
  /// Whether the change at `change` of that branch's history is a switching.
  bool is_switching(int branch, std::map<int, BranchSetting>::const_iterator change) const;

  Network& network_;
  std::map<int, History> histories_;  ///< By branch.
  std::map<int, double> values_;
  std::map<int, Branch>
      displaced_;  ///< The branches that have estimated values at present, as they were before.
};

}  // namespace mase
