#pragma once

#include "linalg/convergence.hpp"

namespace mase {

/// Decides when Gauss-Newton factors its matrix anew. Old factors lead to the same optimum for a fraction of
/// the cost, but more slowly, and the variances need factors from close to the optimum.
class RefactoringPolicy {
 public:
  // In p.u.
  /// A factorisation this close to the optimum gives the variances to a few parts in a thousand.
  static constexpr double close = 2e-3;
  /// Beyond this distance factors are of no use.
  static constexpr double far = 0.3;

  /// `borrowed`: it begins with the factors of an earlier problem.
  RefactoringPolicy(bool borrowed, bool wants_variances)
      : has_factors_(borrowed), borrowed_(borrowed), wants_variances_(wants_variances) {}

  /// Before a step. `last`: no more are allowed after it.
  bool wants_factors(const Convergence& progress, bool last) const {
    if (!has_factors_ || progress.slow() || moved_ > far) return true;
    const bool nearly_there = progress.change() < 5 * close || last;
    return wants_variances_ && nearly_there && (borrowed_ || moved_ > close);
  }
  /// After a step that moved a voltage by `change`.
  void record(bool factored, double change) {
    has_factors_ = true;
    borrowed_ = borrowed_ && !factored;
    moved_ = (factored ? 0 : moved_) + change;
  }
  bool may_stop() const { return !(borrowed_ && wants_variances_); }

 private:
  bool has_factors_;
  bool borrowed_;
  bool wants_variances_;
  double moved_ = 0;  ///< Since the last factorisation.
};

}  // namespace mase
