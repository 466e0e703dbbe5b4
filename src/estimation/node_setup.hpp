#pragma once

#include <string>

#include "estimation/node_partition.hpp"

namespace mase {

/// What the methods without a network model share on rank 0: a reading's location is a node.
class NodeSetup : public MethodSetup {
 public:
  /// `method` is its name in messages.
  NodeSetup(const SetupInput& input, NodePartition partition, std::string method)
      : input_(input),
        partition_(std::move(partition)),
        layout_(layout_of(partition_)),
        method_(std::move(method)) {
    NodeSetup::follow_series();
  }

  const std::vector<std::string>& nodes() const override { return partition_.nodes.all(); }
  const Layout& layout() const override { return layout_; }
  void vet_channels(const Series& more) const override { locate_readings(more, partition_, method_); }
  void follow_series() override {
    if (std::exchange(channels_found_, input_.series.channels.size()) == input_.series.channels.size())
      return;
    node_of_location_ = locate_readings(input_.series, partition_, method_);
    route_to_nodes(partition_, node_of_location_, layout_);
  }

 protected:
  SetupInput input_;
  NodePartition partition_;
  Layout layout_;
  std::vector<int> node_of_location_;

 private:
  std::string method_;
  std::size_t channels_found_ = 0;
};

}  // namespace mase
