#pragma once

// What the other meters say of the model's voltage error at a node.
//
// The error is taken as a random walk down the tree: each link adds a step of the variance q, and a meter
// reads the error of its node. Gaussian belief propagation, one sweep up and one down, then gives at each
// node what the meters below it say and what all others say. In information form, beliefs add, and crossing a
// link multiplies one of the weight w by 1 / (1 + w q).

#include <vector>

#include "calibration/node_tree.hpp"

namespace mase::calibration {

/// A weighted mean of meters' residuals.
struct Belief {
  static Belief of_meter(double residual, double variance, double modelled) {
    return {1 / variance, residual / variance, modelled / variance, 1 / variance};
  }

  /// Less weight than this is what rounding leaves of a subtraction.
  bool is_known() const { return weight > 1; }
  double mean() const { return residuals / weight; }
  double variance() const { return 1 / weight; }
  /// The part of `variance` that is the meters' own noise.
  double noise_variance() const { return noise / (weight * weight); }
  /// The modelled voltage at the meters.
  double voltage() const { return voltages / weight; }

  Belief across(double link_variance) const {
    const double share = 1 / (1 + weight * link_variance);
    return {weight * share, residuals * share, voltages * share, noise * share * share};
  }
  Belief operator+(const Belief& other) const {
    return {weight + other.weight, residuals + other.residuals, voltages + other.voltages,
            noise + other.noise};
  }
  Belief operator-(const Belief& other) const {
    return {weight - other.weight, residuals - other.residuals, voltages - other.voltages,
            noise - other.noise};
  }

  double weight = 0, residuals = 0, voltages = 0, noise = 0;
};

class Smoother {
 public:
  /// `tree` must outlive this.
  explicit Smoother(const NodeTree& tree) : tree_(tree), below_(tree.links.size()), all_(below_) {}

  void clear() { below_.assign(below_.size(), {}); }
  void add(NodeId node, const Belief& meter) { below_[node] = below_[node] + meter; }

  /// Call it once, when all meters are added.
  void smooth() {
    for (const NodeId node : tree_.leaves_first) {
      const NodeTree::Link& link = tree_.links[node];
      if (link.parent != ground) add(link.parent, below_[node].across(link.variance));
    }
    for (const NodeId node : tree_.order) {
      const NodeTree::Link& link = tree_.links[node];
      all_[node] = link.parent == ground ? below_[node] : below_[node] + above(node).across(link.variance);
    }
  }

  /// From all meters.
  const Belief& at(NodeId node) const { return all_[node]; }
  /// From the meters at and below the node.
  const Belief& below(NodeId node) const { return below_[node]; }
  /// At the node's parent, from the others.
  Belief above(NodeId node) const {
    const NodeTree::Link& link = tree_.links[node];
    return all_[link.parent] - below_[node].across(link.variance);
  }

 private:
  const NodeTree& tree_;
  std::vector<Belief> below_, all_;
};

}  // namespace mase::calibration
