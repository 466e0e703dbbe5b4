#pragma once

#include "methods/matrix/completion.hpp"

namespace mase::matrix {

/// The smooth terms of a `Completion`, as a quadratic in X.
///
/// For `admm`, the load flow is the area's own, and what it hears at its gates is unknown too: a column for
/// each step. Both that and what it tells are then tied to targets, by ½ λ ‖value − target‖².
class SmoothTerms {
 public:
  struct Gates {
    MatrixXd hears, tells;
  };
  struct Gradient {
    MatrixXd by_x, by_hears;
  };

  /// `gate_weight` is λ.
  SmoothTerms(const Completion& problem, double gate_weight);

  /// Collective, unless the flows are local. Returns this area's share of the value, without the ties.
  double evaluate(const MatrixXd& x, const MatrixXd& hears, Gradient& result);
  /// Likewise. The change of the gradient with a change of the unknowns.
  void curve(const MatrixXd& dx, const MatrixXd& dhears, Gradient& result);

  /// The curvature by each entry on its own, but for its effect on other nodes.
  const MatrixXd& diagonal() const { return diagonal_; }
  double gate_diagonal() const;

  /// As of the last call of `evaluate`.
  const MatrixXd& tells() const { return tells_; }
  Gates& targets() { return targets_; }

 private:
  /// Adds the gradient of the load flow term and of the tie on `tells`; returns the first one's value.
  double add_flow(const MatrixXd& x, const MatrixXd& hears, bool has_targets, Gradient& result);

  const Completion& problem_;
  double gate_weight_;
  MatrixXd diagonal_;
  MatrixXd tells_;
  Gates targets_;
  std::vector<Complex> by_load_, by_node_;
};

}  // namespace mase::matrix
