#pragma once

#include <array>
#include <vector>

#include "areas/exchange.hpp"
#include "methods/tensor/dense.hpp"
#include "methods/tensor/options.hpp"
#include "methods/tensor/samples.hpp"

namespace mase::tensor {

/// An area's factors of the papers' model X_ijk = Σ_f A_if B_jf C_kf, with a row for each component.
struct Cpd {
  /// Of the column of `shared` that holds that step.
  static int step_column(const Samples& samples, int step) { return samples.quantities() + step; }

  MatrixXd own;     ///< A: a column for each of the area's rows.
  MatrixXd shared;  ///< B, then C: a column for each quantity, then for each step.
};

/// For each column of a factor, the least-squares problem with the other two held: [G | h], flattened.
class Blocks {
 public:
  Blocks(int rank, Eigen::Index count)
      : rank_(rank), data_(MatrixXd::Zero(rank * (rank + 1), count)), product_(rank) {}

  auto gram(int column) { return MatrixXd::Map(data_.col(column).data(), rank_, rank_); }
  auto right_side(int column) { return data_.col(column).tail(rank_); }
  std::span<double> all() { return flat(data_); }

  /// Adds the equation (x ∘ y) · column = value.
  void add(int column, const double* x, const double* y, double value);

  /// Sets `factor`'s column to the minimum with `weight` · |column|² / 2 − `extra_pull` · column added.
  /// Where the samples leave it open, it stays as it was.
  void solve(int column, double weight, const VectorXd& extra_pull, MatrixXd& factor);

 private:
  int rank_;
  MatrixXd data_;
  VectorXd product_;
};

/// The objective that `admm` and `nls` minimise, over all areas:
///
///     ½ Σ_samples (y − X)² + ½ λ (|A|² + I/J |B|² + I Σ_k n_k |C_k|²)
///
/// I and J count the rows and quantities, and n_k is step k's share of the samples. So the ridge λ treats the
/// three factors alike, and does not shrink the steps with few samples more than the slabs.
class CpdObjective {
 public:
  /// Collective.
  CpdObjective(const Samples& samples, const Options& options, Exchange& exchange);

  const Samples& samples() const { return samples_; }
  double own_ridge() const { return ridge_; }
  /// By column of `Cpd::shared`.
  VectorXd shared_ridge() const { return ridge_ * balance_; }
  double shared_ridge(int column) const { return ridge_ * balance_[column]; }

  /// This area's part of the normal equations of A, or of the columns of B, of C, or of both.
  Blocks own_blocks(const Cpd& cpd) const;
  Blocks shared_blocks(const Cpd& cpd, bool of_quantities, bool of_steps) const;

  /// Fits A to the shared factors: the paper's (9).
  void fit_own(Cpd& cpd) const;

  /// A common start: a few rounds of alternating least squares over the tree. Collective.
  Cpd start(std::span<const double> positions, const Options& options, Exchange& exchange) const;

  struct Measure {
    double objective = 0;
    double residual = 0;  ///< The mean squared residual.
    /// Of the fitted samples since `fitted` was written, against the residuals and the noise.
    double change = 0;
  };
  /// Collective. Overwrites `fitted`. `disagreement` counts as a squared move of the samples.
  Measure measure(const Cpd& cpd, std::vector<double>& fitted, double disagreement, Exchange& exchange) const;

 private:
  /// One round of alternating least squares. Collective.
  void alternate(Cpd& cpd, Exchange& exchange) const;

  const Samples& samples_;
  double count_ = 0;
  double noise_ = 0;  ///< Summed over all samples.
  double ridge_ = 0;
  double mean_square_ = 0;
  VectorXd balance_;  ///< I/J and I n_k, by column of `Cpd::shared`.
};

/// X at one row, quantity and step.
inline double fit_at(const Cpd& cpd, const Samples& samples, int row, int quantity, int step) {
  const double *a = &cpd.own(0, row), *b = &cpd.shared(0, quantity),
               *c = &cpd.shared(0, Cpd::step_column(samples, step));
  double sum = 0;
  for (int f = 0; f < cpd.own.rows(); ++f) sum += a[f] * b[f] * c[f];
  return sum;
}

/// Where the scenario names none.
inline constexpr int cpd_rank = 6;

}  // namespace mase::tensor
