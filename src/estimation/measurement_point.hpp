#pragma once

// Where a reading is taken.

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>

#include "core/reading.hpp"
#include "mase/error.hpp"
#include "network/device_meter.hpp"
#include "powerflow/decomposition.hpp"

namespace mase {

/// Nodes of one bus; with a branch, its conductors at those nodes; a branch alone; or a device.
struct MeasurementPoint {
  int branch = none;
  NodeId first = 0;
  int nodes = 0;
  NodeId against = ground;  ///< The second node of a voltage between two.
  /// An index into the network's injections. If its meter sees one voltage, the nodes above say which.
  int device = none;
  /// A voltage is in p.u. of this multiple of its bus's base.
  double base = 1;

  bool has(NodeId node) const { return node >= first && node < first + nodes; }
  void serialize(auto& archive) { archive(branch, first, nodes, against, device, base); }
  bool operator==(const MeasurementPoint&) const = default;
};

/// Finds the measurement points that readings name: `671.2`, `671.b`, `671`, `671.1.2`, `h.1.4`,
/// `line.l1@671.2`, `line.l1@671`, `transformer.t1` or `load.house`.
class PointFinder {
 public:
  /// `network` must outlive this; `file` is its name in messages.
  PointFinder(const Network& network, std::string file);

  /// Throws `InputError` if there is no such location, or if it has no such quantity.
  MeasurementPoint find(std::string_view location, Quantity quantity, const Place& place) const;

 private:
  MeasurementPoint find_nodes(std::string_view name, const Place& place) const;
  MeasurementPoint find_pair(std::string_view location, Quantity quantity, const Place& place) const;
  std::optional<MeasurementPoint> find_device(std::string_view location, Quantity quantity,
                                              const Place& place) const;
  int find_branch(std::string_view name, const Place& place) const;
  MeasurementPoint find_equipment(std::string_view location, Quantity quantity, const Place& place) const;

  const Network& network_;
  std::string file_;
  std::vector<NodeId> first_node_;
  std::unordered_map<std::string_view, int> buses_;
  mutable std::unordered_multimap<std::string_view, int> branches_;  ///< Filled when first needed.
  mutable std::unordered_map<std::string, int> devices_;             ///< Likewise.
  mutable std::unique_ptr<DeviceMeters> meters_;
};

/// A measurement point as its area numbers things.
struct LocalPoint {
  int area = 0;
  MeasurementPoint meter_point;
};

LocalPoint localise(const MeasurementPoint& meter_point, const Decomposition& decomposition);

}  // namespace mase
