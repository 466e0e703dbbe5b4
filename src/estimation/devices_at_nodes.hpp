#pragma once

#include <map>

#include "estimation/prepared_readings.hpp"

namespace mase {

/// For solvers that know nodes alone: turns readings at devices into readings at nodes, where they come down
/// to one.
///
/// That is so for a device of one leg against ground. Its power counts at a step at which all devices of its
/// node are read; each reading then stands for their sum, with a variance that counts it once in all.
class DevicesAtNodes {
 public:
  /// `network` must outlive this. `solver` is named in the warning.
  DevicesAtNodes(const Network& network, std::string solver)
      : network_(network), solver_(std::move(solver)) {}

  /// Takes note of a location at a device, and returns the node that stands for it.
  MeasurementPoint add(int location, const MeasurementPoint& point);
  /// Warns of the devices whose readings are left out.
  void prepare(PreparedReadings& readings, const Names& locations, std::vector<std::string>& warnings) const;

 private:
  struct Device {
    NodeId node = 0;
    bool to_ground = false;
    bool has_one_leg = false;
  };

  const Network& network_;
  std::string solver_;
  std::map<int, Device> devices_;  ///< By location.
  std::vector<int> legs_at_;       ///< By node.
};

}  // namespace mase
