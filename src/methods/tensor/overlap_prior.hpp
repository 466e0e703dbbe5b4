#pragma once

#include <vector>

#include "methods/tensor/solver.hpp"

namespace mase::tensor {

/// The previous window's estimates at a few of the steps that it shares with the next, as
/// pseudo-measurements. So a node that is seldom read is not forgotten. Only fibers that have had a real
/// reading get them: the others' estimates hold no information of their own.
class OverlapPrior {
 public:
  explicit OverlapPrior(int nodes) : ever_read_(nodes) {}

  /// `readings` of the window that begins at `first_step`, with the pseudo-measurements among them, by step.
  std::vector<Reading> join(std::vector<Reading> readings, int first_step) const;

  /// Shifts the voltages of nodes that this window does not read, so that they go on where they left off.
  /// The fit alone would shrink an unusual node to the others within a window or two. The shift halves in
  /// `half_life` windows, as the readings behind it may have been wrong.
  void anchor(const Window& window, double half_life, State& state) const;

  void keep(const Window& window, const Completion& completion);

  /// The `ColumnSet` that the kept windows have read at a node.
  unsigned ever_read(int node) const { return ever_read_[node]; }

  /// In the layout of format 1.
  void serialize(auto& archive) {
    int steps = state_.steps;
    archive(first_step_, end_step_, steps, ever_read_);
    if (steps != state_.steps) state_ = explained_ = State(steps, static_cast<int>(ever_read_.size()));
    for (State* tables : {&state_, &explained_}) {
      for (const StateColumn& column : columns_of_format(1)) archive(tables->*column.values);
    }
  }

 private:
  /// Counted from `first_step`.
  std::vector<int> carried_steps(int first_step) const;
  /// By node, the columns that were read before, and that these readings lack.
  std::vector<unsigned> silent_in(const std::vector<Reading>& readings) const;
  /// Where `state_` and `explained_` have this step of the series.
  std::size_t kept_at(int step, int node) const { return state_.at(step - end_step_ + state_.steps, node); }

  std::vector<unsigned> ever_read_;  ///< By node, a bit for each of the state's columns.
  // The previous window, and its estimates at those of its last steps that the next may share.
  int first_step_ = 0;
  int end_step_ = 0;
  State state_;
  State explained_;
};

}  // namespace mase::tensor
