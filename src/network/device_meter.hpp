#pragma once

// What the meter of a load or generator sees. Whether a bus lies on a centre tap depends on the transformer
// that feeds it, so these take the whole feeder, not an area's share of it.

#include <vector>

#include "network/network.hpp"

namespace mase {

/// Its `vm` is the mean over `spans` of |v[from] − v[to]|, in p.u. of `base_volts`.
struct DeviceMeter {
  /// The device's legs; but of two legs on a centre tap, the one span across both.
  std::vector<Leg> spans;
  /// The bus's base to neutral times 1 (to ground or a neutral), 2 (across a centre tap) or √3 (between
  /// phases).
  double base_volts = 0;
};

/// The meters of a network's devices. It takes one pass over the branches to make.
class DeviceMeters {
 public:
  /// `network` must outlive this.
  explicit DeviceMeters(const Network& network);

  DeviceMeter of(const Injection& device) const;

 private:
  bool are_opposite(NodeId a, NodeId b) const;

  const Network& network_;
  std::vector<int> conductor_;  ///< By node: the first of the nodes that lines and reactors join it to.
  std::vector<int> opposite_;   ///< By conductor: the other leg of its centre tap, or `none`.
};

/// `DeviceMeter::base_volts` of one device. For many, make `DeviceMeters` once.
double meter_base_volts(const Network& network, const Injection& device);

}  // namespace mase
