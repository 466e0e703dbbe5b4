#pragma once

#include <cstdint>

#include "linalg/convergence.hpp"

namespace mase {

/// How like the problem in hand the one that was last factored is.
enum class Likeness : std::uint8_t {
  alike,
  /// The same unknowns, but other variances. The multipliers begin at 0, so its factors serve for one step.
  same_unknowns,
  unlike,
};

/// Decides when Gauss-Newton factors its matrix anew. Old factors lead to the same optimum for a fraction of
/// the cost, but more slowly, and the variances need factors from close to the optimum.
class RefactoringPolicy {
 public:
  // In p.u.
  /// A factorisation this close to the optimum gives the variances to a few parts in a thousand.
  static constexpr double close = 2e-3;
  /// Beyond this distance factors are of no use.
  static constexpr double far = 0.3;

  /// `earlier` is of the factors that it may begin with.
  RefactoringPolicy(Likeness earlier, bool wants_variances)
      : has_factors_(earlier != Likeness::unlike),
        borrowed_(has_factors_),
        serve_once_(earlier == Likeness::same_unknowns),
        wants_variances_(wants_variances) {}

  /// Before a step. `last`: no more are allowed after it.
  bool wants_factors(const Convergence& progress, bool last) const {
    if (!has_factors_ || progress.slow() || moved_ > far) return true;
    const bool nearly_there = progress.change() < 5 * close || last;
    return wants_variances_ && nearly_there && (borrowed_ || moved_ > close);
  }
  /// After a step that moved a voltage by `change`.
  void record(bool factored, double change) {
    borrowed_ = borrowed_ && !factored;
    has_factors_ = !(borrowed_ && serve_once_);
    moved_ = (factored ? 0 : moved_) + change;
  }
  bool may_stop() const { return !(borrowed_ && (wants_variances_ || serve_once_)); }

 private:
  bool has_factors_;
  bool borrowed_;
  bool serve_once_;
  bool wants_variances_;
  double moved_ = 0;  ///< Since the last factorisation.
};

}  // namespace mase
