#pragma once

#include <span>
#include <vector>

#include "core/time.hpp"
#include "methods/wls/step_problem.hpp"

namespace mase::wls {

/// What the solvers share: they take a window's steps one by one, each with its equipment states.
class Stepwise : public Estimator {
 public:
  Estimate estimate(const Window& window) final;

 protected:
  /// A step, and where its results go.
  struct Step {
    int index;    ///< In the window.
    double time;  ///< Since the first of the series.
    bool model_changed;
    std::span<const Reading> readings;
    std::span<Residual> residuals;
    Estimate& estimate;
  };

  Stepwise(const Options& options, Subnetwork area, Exchange& exchange);

  /// Collective. Writes all results but the fit.
  virtual StepFit solve(const Step& step) = 0;

  /// Adds a row to the history; `objective` is this area's share.
  void log(const Step& step, double objective, double change) const;

  Options options_;
  Exchange& exchange_;
  AreaModel model_;
  StepProblem posed_;

 private:
  Stopwatch clock_;
  MeteredLoads metered_;
};

}  // namespace mase::wls
