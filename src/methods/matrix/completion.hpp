#pragma once

// The papers' problem, as one area has it. Its columns of X are its nodes, and each step has four rows:
//
//     minimise   τ ‖X‖*  +  ½ Σ w (X − M)²  +  ½ ν ‖voltage rows − N · power rows‖².
//
// X holds changes from a reference state, so the linear load flow N has no constant. It is kept as U V, and
// ½ (‖U‖² + ‖V‖²) stands for the nuclear norm, which is its least value.

#include <vector>

#include <Eigen/Core>

#include "core/time.hpp"
#include "estimation/estimator.hpp"
#include "methods/matrix/linear_flow.hpp"
#include "methods/matrix/options.hpp"

namespace mase::matrix {

using Eigen::MatrixXd;

/// The voltage rows are the parts of the change along the reference phasor and across it.
enum Row { vm_row, va_row, p_row, q_row, rows_per_step };

struct Completion {
  Completion(int steps, int nodes) : values(MatrixXd::Zero(rows_per_step * steps, nodes)), weights(values) {}

  int steps() const { return static_cast<int>(values.rows()) / rows_per_step; }
  /// Weights several readings of one entry by their precision.
  void add(int step, Row row, int node, double value, double sigma);
  /// By loaded node, in kVA.
  void powers_of(const MatrixXd& x, int step, std::vector<Complex>& ds) const;

  MatrixXd values;   ///< M
  MatrixXd weights;  ///< w; 0 where there is no reading.
  // The same in all areas.
  double nuclear_weight = 1;  ///< τ
  double flow_weight = 0;     ///< ν
  double voltage_unit = 1;    ///< In p.u.
  double power_unit = 1;      ///< Over a node's kVA.
  double active_columns = 1;  ///< How many have entries of about 1.
  double columns = 1;

  // By step; empty without a feeder.
  std::vector<const LinearFlow*> flows;
  std::vector<const LocalFlow*> local_flows;  ///< For `admm`.
};

struct Completed {
  MatrixXd x;
  bool converged = false;
  /// The spectral norm of the smooth terms' gradient over τ. By Theorem 1 of the multi-area paper, a
  /// stationary point is the global optimum if this is at most 1; at an optimum other than 0 it is exactly 1.
  double optimality = 0;
  std::vector<Iteration> history;
};

/// Collective. By the central paper's alternating minimisation.
Completed complete_by_als(const Completion& problem, const Options& options, Exchange& exchange);

/// Collective. By the multi-area paper's proximal ADMM.
Completed complete_by_admm(const Completion& problem, const Options& options, Exchange& exchange);

}  // namespace mase::matrix
