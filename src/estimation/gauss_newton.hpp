#pragma once

#include <functional>

#include "estimation/estimator.hpp"
#include "estimation/least_squares.hpp"
#include "estimation/settings.hpp"

namespace mase {

/// Takes a least-squares problem to its optimum, and starts the next from there.
class GaussNewton {
 public:
  using Failure = StepFit::Failure;
  /// Hears this area's share of the sum of squares, and the size of the step, at each iteration.
  using Log = std::function<void(double objective, double change)>;

  GaussNewton(const AreaModel& model, const Settings& settings, Exchange& exchange)
      : model_(model), settings_(settings), exchange_(exchange), solver_(model, exchange) {}

  /// Collective. With `wants_variances` the factors end close to the optimum. If no state comes near the
  /// readings, `point` is the cold start, and the solver holds the optimum of the linear model there.
  Failure solve(const Problem& problem, bool has_currents, bool wants_variances, const Log& log);
  /// Call it when the model has changed.
  void start_cold() { warm_ = false; }

  const OperatingPoint& point() const { return point_; }
  LeastSquares& solver() { return solver_; }

 private:
  /// `borrows`: the last problem's factors may serve.
  Failure descend(const Problem& problem, const OperatingPoint& start, bool borrows, bool has_currents,
                  const Log& log);
  /// Continuation, for a problem whose optimum lies too far off for plain steps.
  Failure approach(const Problem& problem, bool has_currents, const Log& log);

  const AreaModel& model_;
  const Settings& settings_;
  Exchange& exchange_;
  LeastSquares solver_;
  OperatingPoint point_;
  Problem eased_;  ///< An easier problem on the way to the real one.
  bool wants_variances_ = false;
  bool warm_ = false;  ///< `point_` is a good start for the next.
};

}  // namespace mase
