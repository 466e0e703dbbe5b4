#pragma once

#include <string>

#include "estimation/devices_at_nodes.hpp"
#include "estimation/node_partition.hpp"

namespace mase {

/// What the methods without a network model share on rank 0: a reading's location is a node.
class NodeSetup : public MethodSetup {
 public:
  /// `method` is its name in messages.
  NodeSetup(const SetupInput& input, NodePartition partition, std::string method);

  const std::vector<std::string>& nodes() const override { return partition_.nodes.all(); }
  const Layout& layout() const override { return layout_; }

  void vet_channels(const Series& more) const override;
  void follow_series() override;
  void prepare(PreparedReadings& readings, Window& window, std::vector<std::string>& warnings) override;

 protected:
  SetupInput input_;
  NodePartition partition_;
  Layout layout_;
  std::vector<int> node_of_location_;

 private:
  /// With a feeder: a device, or a phase by its letter.
  std::optional<MeasurementPoint> find_in_feeder(const Series& series, const Series::Channel& channel) const;

  std::string method_;
  std::unique_ptr<PointFinder> finder_;
  std::unique_ptr<DevicesAtNodes> devices_;
  std::size_t channels_found_ = 0;
};

}  // namespace mase
