#pragma once

#include <map>
#include <vector>

#include "core/state.hpp"
#include "network/branch_setting.hpp"

namespace mase::tables {

/// The taps, capacitors, switches and sources at one step.
struct Equipment {
  struct Device {
    int branch = 0;
    BranchSetting setting;
    double share = no_value;  ///< Of a capacitor that is estimated: how much of it is in service.
    bool is_estimated = false;
  };
  std::vector<Device> devices;  ///< Those that are estimated or have moved, in their order.
  std::vector<double> emf;      ///< By source, in p.u.
};

/// A network that follows the equipment from step to step.
class MovingFeeder {
 public:
  /// `ratings` are by branch: a line's in A, a transformer's in kVA, and 0 where none is stated.
  MovingFeeder(Network network, std::vector<double> ratings)
      : network_(std::move(network)), ratings_(std::move(ratings)) {}

  const Network& network() const { return network_; }
  const std::vector<double>& ratings() const { return ratings_; }

  /// A branch that `equipment` leaves out goes back to how it stood at first. Tells whether a path between
  /// buses has opened or closed.
  bool follow(const Equipment& equipment);
  /// Whether some path is open by an estimate, and not by a reading.
  bool has_estimated_opening() const { return has_estimated_opening_; }

 private:
  struct Moved {
    BranchSetting first;
    bool is_scaled = false;
  };
  bool move(int index, const BranchSetting& setting, double share);

  Network network_;
  std::vector<double> ratings_;
  std::map<int, Moved> moved_;  ///< By branch.
  bool has_estimated_opening_ = false;
};

}  // namespace mase::tables
