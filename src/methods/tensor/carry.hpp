#pragma once

#include <vector>

#include "methods/tensor/solver.hpp"

namespace mase::tensor {

/// The warm start of a window: the previous window's estimates at a few of the steps that they share,
/// as extra readings. So the factors start from them, and a node that is seldom read is not forgotten.
/// Only fibers that have had a real reading are carried, since a guess must not come back as knowledge.
class Carry {
 public:
  explicit Carry(int nodes) : ever_read_(nodes) {}

  /// `readings` of the window that begins at `first_step`, with the carried ones among them, by step.
  std::vector<Reading> join(std::vector<Reading> readings, int first_step) const;

  /// Shifts the voltages of nodes that this window does not read, so that they go on where they left off.
  /// The fit alone would draw an odd node back to the others as its carried readings grow vague.
  void anchor(const Window& window, State& state) const;

  void keep(const Window& window, const Completion& completion);

  std::vector<double> save() const;
  void restore(const std::vector<double>& saved);

 private:
  /// Counted from `first_step`.
  std::vector<int> carried_steps(int first_step) const;
  /// By node, the columns that were read before, and of which these readings tell nothing.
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
