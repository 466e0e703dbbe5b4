#pragma once

#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "network/topology.hpp"

namespace mase {

/// What a feeder's ratings lead one to expect at a location. All is 0 where the feeder has no such place.
struct Expected {
  double base_volts = 0;
  /// Of the device, or of those on the bus, or of all that a flow feeds. Infinite for a source.
  double load_kva = 0, other_kva = 0;
  /// Of a flow: 1 at the end towards the source, −1 at the other, 0 in a loop.
  int inwards = 0;
  double capacitor_kvar = 0;  ///< That a flow feeds.
  double rated_amps = 0;      ///< Of a flow's element.
};

class Expectations {
 public:
  /// `feeder` must outlive this.
  explicit Expectations(const Network& feeder);

  Expected at(std::string_view location);

 private:
  Expected at_flow(std::string_view element, std::string_view end);
  void add_up_subtrees();

  const Network& feeder_;
  std::unordered_map<std::string_view, int> buses_;
  std::unordered_map<std::string, int> devices_, branches_;  ///< Made when first needed, as is the tree.
  std::vector<Expected> at_bus_;
  BusTree tree_;
  std::vector<Expected> below_;  ///< By cluster, with all that hangs from it.
};

}  // namespace mase
