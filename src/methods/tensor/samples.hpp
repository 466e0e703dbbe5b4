#pragma once

#include <span>
#include <vector>

#include "methods/tensor/nodes.hpp"

namespace mase::tensor {

/// One known entry of a fiber.
struct Sample {
  double value = 0;
  double noise = 0;  ///< Its variance.
  int step = 0;
  int quantity = 0;
};

/// The known entries of an area's row × quantity × step tensor. A row stands for a node,
/// and a fiber is one row's quantity over the steps.
class Samples {
 public:
  Samples(const Nodes& nodes, int quantities, int steps)
      : nodes_(&nodes), quantities_(quantities), steps_(steps) {}

  /// `samples` are ordered by step.
  void add_row(int node, std::span<const Sample> samples);

  int rows() const { return static_cast<int>(node_.size()); }
  int quantities() const { return quantities_; }
  int steps() const { return steps_; }
  const Nodes& nodes() const { return *nodes_; }
  int node(int row) const { return node_[row]; }
  int phase(int row) const { return phase_[row]; }

  std::span<const Sample> all() const { return samples_; }
  /// By quantity, then step.
  std::span<const Sample> row(int row) const { return between(row * quantities_, (row + 1) * quantities_); }
  std::span<const Sample> fiber(int row, int quantity) const {
    return between(row * quantities_ + quantity, row * quantities_ + quantity + 1);
  }

 private:
  std::span<const Sample> between(int first_fiber, int end_fiber) const {
    return {samples_.data() + start_[first_fiber], samples_.data() + start_[end_fiber]};
  }

  const Nodes* nodes_;
  int quantities_;
  int steps_;
  std::vector<int> node_, phase_;
  std::vector<Sample> samples_;
  std::vector<std::size_t> start_{0};
};

}  // namespace mase::tensor
