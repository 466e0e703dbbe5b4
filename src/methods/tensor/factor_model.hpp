#pragma once

#include <span>
#include <vector>

#include "areas/exchange.hpp"
#include "methods/tensor/dense.hpp"
#include "methods/tensor/momentum.hpp"
#include "methods/tensor/samples.hpp"

namespace mase::tensor {

/// A Bayesian CPD of two quantities, fitted by mean-field sweeps:
///
///     y_ijk = offset_ij + Σ_f A_if B_jf C_kf + residual_ijk + noise_ijk = u_i · t_jk + ...
///
/// u_i is row i of A followed by its two offsets, and t_jk = b_j ∘ c_k, whose last two entries are fixed
/// so that they pick the offset. Priors:
///  - u_i is Student-t about the mean of its group, with a learned covariance. A group is the rows of one
///  phase
///    and cohort, and of one area if the user drew the areas.
///    The heavy tail keeps an odd node, such as the source, from loosening the prior of all others.
///  - b_j is standard normal, and each component of C is AR(1) in time.
///  - The residual's variance is learned: a level for each quantity and step, times a scale for each fiber.
///
/// Updates carry second moments, so a rank that is too high does not overfit.
/// An area holds its rows. B, C and the priors are common: the root fits them to sums over the tree,
/// whose size does not depend on the rows.
class FactorModel {
 public:
  static constexpr int quantities = 2;

  struct Structure {
    int rank = 1;
    /// The degrees of freedom of the fibers' residual scales: the fewer, the more they may differ.
    double fiber_freedom = 1;
    /// Whether the residual's variance may change with the step, as load's does between night and day.
    /// For voltage it must not, or a sag would be taken for residual rather than fitted by the factors.
    bool residual_follows_time = false;
    /// If not, B and C are fitted as if the offsets' prior were flat. Where nodes are read in turn, a
    /// component that is high just at one district's steps could otherwise pass for that district's offsets.
    bool offsets_inform_factors = true;
    int cohorts = 1;      ///< See `find_cohorts`.
    double slack = 1;     ///< Times the tolerance, for a model that need not be exact.
    double momentum = 0;  ///< See `Momentum`.
  };

  /// Collective.
  FactorModel(const Samples& samples, std::span<const double> positions, Structure structure, int seed,
              Exchange& exchange, bool starts_cold = true);

  /// What the next sweep starts from.
  std::vector<MatrixXd> parameters() const;
  /// Starts from the `parameters` of a window that began `shift` steps earlier. A model that does not start
  /// cold needs this.
  void start_from(const std::vector<MatrixXd>& parameters, int shift);

  // A sweep is these three in turn.

  /// Fits this area's rows to the common factors, and sums the sufficient statistics of those.
  void update_rows();
  /// Collective. Adds up the statistics, and at the root fits the common factors to them.
  void update_common(Exchange& exchange);
  /// Collective.
  void share_common(Exchange& exchange);

  /// The mean squared residual, in sigmas.
  double objective() const { return common_.progress(0); }
  /// How far the last sweep moved the fitted samples, against their uncertainty.
  double change() const { return common_.progress(1); }

  /// How many times the tolerance `change` may be.
  double slack() const { return structure_.slack / (1 - momentum_.beta()); }
  const Samples& samples() const { return samples_; }
  std::span<const double> positions() const { return positions_; }

  double mean(int row, int quantity, int step) const;
  /// By step, the posterior variance of `mean`.
  void uncertainty(int row, int quantity, std::span<double> variance) const;
  /// The variance of what the factors miss.
  double residual_variance(int row, int quantity, int step) const {
    return fiber_scale_(quantity, row) * common_.residual(step, quantity);
  }

 private:
  /// What the root passes down.
  struct Common {
    MatrixXd b, c;        ///< Moments, a column for each quantity or step.
    MatrixXd centres;     ///< Of the rows' prior, a column for each phase.
    MatrixXd groups;      ///< `Sums::centres` of all areas.
    MatrixXd extra_step;  ///< Added to every group's centre; see `accelerate_centres`.
    MatrixXd precision;   ///< Of the rows' prior.
    MatrixXd residual;    ///< Step × quantity.
    MatrixXd progress;
  };

  /// The sufficient statistics, which the areas add up.
  struct Sums {
    MatrixXd gram;  ///< For each quantity and step, Σ w y E[u] and Σ w E[u uᵀ], packed as moments are.
    MatrixXd residual;     ///< For each quantity and step, the expected squared residual and the count.
    MatrixXd centres;      ///< For each cohort and phase, the rows' weighted sum and their weight.
    MatrixXd scatter;      ///< Of the rows about their centres.
    MatrixXd uncertainty;  ///< Σ w² Cov[u], with the rows' weights w and their offsets free.
    MatrixXd drift;        ///< Σ w (u − its centre).
    MatrixXd totals;
  };
  enum Total : int { rows_read, row_weights, squared_residuals, squared_moves, variances, total_count };

  template <int Size>
  class RowSweep;
  void update_factors();
  void accelerate_centres();
  void update_row_prior();
  void update_residual_variance();
  void refresh_products();
  MatrixXd next_group_centres();
  int group(int row) const { return cohort_[row] * phase_classes + samples_.phase(row); }
  int slot(int quantity, int step) const { return quantity * samples_.steps() + step; }

  const Samples& samples_;
  std::span<const double> positions_;
  Structure structure_;
  int size_;                 ///< Of u.
  std::vector<int> cohort_;  ///< By row.
  VectorXd square_weights_;
  Common common_;
  Sums sums_;
  Momentum momentum_;
  MatrixXd products_;           ///< The moments of t, a column for each quantity and step.
  MatrixXd own_centres_;        ///< `sums_.centres` of this area alone.
  MatrixXd rows_;               ///< The moments of u, a column for each row.
  VectorXd row_weight_;         ///< The Student-t scale of each row's prior precision.
  MatrixXd fiber_scale_;        ///< Quantity × row.
  std::vector<double> fitted_;  ///< By sample.
};

}  // namespace mase::tensor
