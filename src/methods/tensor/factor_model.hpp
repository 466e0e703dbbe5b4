#pragma once

#include <span>
#include <vector>

#include "areas/exchange.hpp"
#include "methods/tensor/dense.hpp"
#include "methods/tensor/samples.hpp"

namespace mase::tensor {

/// A Bayesian CPD of two quantities, fitted by mean-field sweeps:
///
///     y_ijk = offset_ij + Σ_f A_if B_jf C_kf + misfit_ijk + noise_ijk = u_i · t_jk + ...
///
/// u_i is row i of A followed by its two offsets, and t_jk = b_j ∘ c_k, whose last two entries are fixed
/// so that they pick the offset. Priors:
///  - u_i is Student-t about the mean of its group, with a learned spread. A group is the rows of one phase
///    and cohort, and of one area if the user drew the areas.
///    The heavy tail keeps an odd node, such as the source, from loosening the prior of all others.
///  - b_j is standard normal, and each component of C is AR(1) in time.
///  - The residual's variance is learned, as a level for each quantity and step times a factor for each
///  fiber.
///
/// Updates carry second moments, so a rank that is too high does not overfit.
/// An area holds its rows. B, C and the priors are common: the root fits them to sums over the tree,
/// whose size does not depend on the rows.
class FactorModel {
 public:
  static constexpr int quantities = 2;

  struct Shape {
    int rank = 1;
    /// The degrees of freedom of the fibers' residual factors: the fewer, the more they may differ.
    double fiber_freedom = 1;
    /// Load is quiet by night and rough by day. A voltage sag, though, is for the factors to follow,
    /// and would pass for a spell of residual if the level could rise with it.
    bool misfit_follows_time = false;
    /// If not, B and C are fitted as if the offsets' prior were flat. Where nodes are read in turn, a
    /// component that is high just at one district's steps could otherwise pass for that district's offsets.
    bool offsets_inform_factors = true;
    int cohorts = 1;  ///< See `find_cohorts`.
  };

  /// Collective.
  FactorModel(const Samples& samples, std::span<const double> positions, Shape shape, int seed,
              Exchange& exchange);

  // A sweep is these three in turn.

  /// Fits this area's rows to the common factors, and sums their evidence on those.
  void update_rows();
  /// Collective. Adds up the evidence, and at the root fits the common factors to it.
  void update_common(Exchange& exchange);
  /// Collective.
  void share_common(Exchange& exchange);

  /// The mean squared residual, in sigmas.
  double objective() const { return common_.progress(0); }
  /// How far the last sweep moved the fitted samples, against their uncertainty.
  double change() const { return common_.progress(1); }

  const Samples& samples() const { return samples_; }
  std::span<const double> positions() const { return positions_; }

  double mean(int row, int quantity, int step) const;
  /// The posterior variance of `mean`.
  double uncertainty(int row, int quantity, int step) const;
  /// The variance of what the factors miss.
  double residual(int row, int quantity, int step) const {
    return fiber_misfit_(quantity, row) * common_.residual(step, quantity);
  }

 private:
  /// What the root passes down.
  struct Common {
    MatrixXd b, c;       ///< Moments, a column for each quantity or step.
    MatrixXd centres;    ///< Of the rows' prior, a column for each phase.
    MatrixXd groups;     ///< `Evidence::centres` of all areas.
    MatrixXd lead;       ///< Added to every group's centre; see `lead_centres`.
    MatrixXd precision;  ///< Of the rows' prior.
    MatrixXd residual;   ///< Step × quantity.
    MatrixXd progress;
  };

  /// What the areas add up.
  struct Evidence {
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
  void lead_centres();
  void update_row_prior();
  void update_misfit();
  void refresh_products();
  MatrixXd group_centres() const;
  int group(int row) const { return cohort_[row] * phase_classes + samples_.phase(row); }
  int slot(int quantity, int step) const { return quantity * samples_.steps() + step; }

  const Samples& samples_;
  std::span<const double> positions_;
  Shape shape_;
  int size_;                 ///< Of u.
  std::vector<int> cohort_;  ///< By row.
  VectorXd square_weights_;
  Common common_;
  Evidence evidence_;
  MatrixXd products_;           ///< The moments of t, a column for each quantity and step.
  MatrixXd own_centres_;        ///< `evidence_.centres` of this area alone.
  MatrixXd rows_;               ///< The moments of u, a column for each row.
  VectorXd row_weight_;         ///< The Student-t scale of each row's prior precision.
  MatrixXd fiber_misfit_;       ///< Quantity × row.
  std::vector<double> fitted_;  ///< By sample.
};

}  // namespace mase::tensor
