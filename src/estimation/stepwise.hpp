#pragma once

#include <span>
#include <vector>

#include "core/time.hpp"
#include "estimation/step_problem.hpp"

namespace mase {

/// What the solvers share: they take a window's steps one by one, each with its equipment states.
class Stepwise : public Estimator {
 public:
  Estimate estimate(const Window& window) final;
  DeviceMemory save_devices() const override;
  void restore_devices(const DeviceMemory& memory) override;
  const AreaModel& model() const { return model_; }

 protected:
  /// A step, and where its results go.
  struct Step {
    int index;    ///< In the window.
    double time;  ///< Since the first of the series.
    bool model_changed;
    const Window& window;
    std::span<const Reading> readings;
    std::span<Residual> residuals;
    Estimate& estimate;
  };

  Stepwise(const Settings& settings, Subnetwork area, Exchange& exchange);

  /// Collective. Writes all results but the fit. It may set the estimate's `halt` instead.
  virtual StepFit solve(const Step& step) = 0;

  /// Adds a row to the history; `objective` is this area's share.
  void log(const Step& step, double objective, double change) const;

  Settings settings_;
  Exchange& exchange_;
  AreaModel model_;
  StepProblem posed_;

 private:
  Stopwatch clock_;
  MeteredLoads metered_;
  DeviceMemory inherited_;  ///< Some of it is of devices that are without supply at present.
};

}  // namespace mase
