#pragma once

// The steps that `als` and `admm` share. With one factor fixed, the problem is a quadratic in the other. The
// load flow couples all its entries, so it is minimised by conjugate gradients. Their preconditioner leaves
// that coupling out, which makes it an r × r matrix for each row of U or column of V.

#include "methods/matrix/smooth_terms.hpp"

namespace mase::matrix {

/// The terms ½ (U − target)_i (γ_i metric + floor I) (U − target)_iᵀ, over the rows i of U.
struct Tie {
  Eigen::VectorXd strength;  ///< γ
  MatrixXd metric;
  double floor = 0;
  MatrixXd target;
};

/// What a sweep came to, over all areas.
struct SweepResult {
  double objective = 0;
  double change = 0;  ///< Of X: the root mean square over its active columns.
};

class Factors {
 public:
  /// Collective. Starts U from the leading singular vectors of the readings.
  ///
  /// A step minimises over the areas of `scope`: all of them, or one alone. `proximal` is the papers' c.
  Factors(const Completion& problem, const Options& options, SmoothTerms& terms, double proximal,
          Exchange& exchange, Exchange& scope);

  /// Collective over the scope.
  void update_u(const Tie* tie = nullptr);
  /// Collective over the scope. Also updates what the area hears.
  void update_v();

  /// Collective. Turns U into U G and V into G⁻¹ V, with the G that makes ‖U‖² + ‖V‖² least, and returns G.
  /// Alternating steps hardly move that way, as they must fit the readings throughout.
  MatrixXd rebalance();
  /// Collective. Compares X with that of the last call.
  SweepResult measure();
  /// Collective.
  void finish(Completed& result);

  const MatrixXd& u() const { return u_; }
  const MatrixXd& hears() const { return hears_; }
  /// V Vᵀ over all areas, as of `rebalance`.
  const MatrixXd& gram() const { return gram_; }

 private:
  const Completion& problem_;
  SmoothTerms& terms_;
  double proximal_;
  Exchange& exchange_;
  Exchange& scope_;
  MatrixXd u_, v_, hears_;
  MatrixXd x_, gram_;
  SmoothTerms::Gradient gradient_;
};

}  // namespace mase::matrix
