#pragma once

#include "estimation/diagnosis.hpp"
#include "estimation/equipment_filter.hpp"
#include "estimation/gauss_newton.hpp"
#include "estimation/learned_loads.hpp"
#include "estimation/stepwise.hpp"

namespace mase {

/// Weighted least squares, step after step, on a feeder that moves. It carries taps, capacitors and learned
/// loads from each step to the next, sets bad data aside, and halts at a step that looks like a switching.
class SequentialEstimator : public Stepwise {
 public:
  SequentialEstimator(const Settings& settings, Subnetwork area, Exchange& exchange);

  DeviceMemory save_devices() const override;
  void restore_devices(const DeviceMemory& memory) override;

  // Of the last step.
  const StepProblem& posed() const { return posed_; }
  const OperatingPoint& point() const { return newton_.point(); }
  const EquipmentFilter& equipment() const { return equipment_; }

  /// Hears of each step when it is done, for a method that builds on this one.
  std::function<void(int step, const EquipmentFilter&)> on_step;

 private:
  using Failure = StepFit::Failure;

  StepFit solve(const Step& step) override;
  /// Poses the readings that are not removed, and solves until the equipment has settled.
  void fit(const Step& step);
  void fit_once(const Step& step);
  /// Frees the ratio of a fixed transformer, if that explains several readings' residuals.
  bool blames_a_transformer(const Step& step);
  /// Sets the estimate's `halt`, if the step is one to halt at.
  bool halts(const Step& step);
  /// Collective. Whether currents at the ends of some tie would explain more than chance does.
  bool suspects_a_tie(const Step& step);
  double gain_at(NodeId node, const Covariance& covariance) const;
  /// The sum of squares of the readings at dead nodes and open switches.
  double misfit_without_supply() const;
  void remove_bad_data(const Step& step);
  void report(const Step& step, const StepFit& fit);
  bool wants_variances() const {
    return settings_.uncertainty || settings_.bad_data == BadData::remove || has_equipment_;
  }
  bool learns() const { return settings_.pseudo_measurements == PseudoMeasurements::learned; }
  static Moment moment_of(const Step& step);
  int degrees_of_freedom() const {
    return std::max(0, posed_.surplus + (diagnosis_ ? diagnosis_->lacking_rank : 0));
  }
  /// Collective. Makes `diagnosis_` if there is none.
  const Diagnosis& diagnosis(const Step& step);

  GaussNewton newton_;
  EquipmentFilter equipment_;
  LearnedLoads loads_;
  bool has_equipment_ = false;  ///< In any area.
  double usual_misfit_ = 1;     ///< The sum of squares of recent steps, for each degree of freedom.

  // Of the last fit.
  Failure failure_ = Failure::no_failure;
  double share_ = 0, chi_square_ = 0;  ///< This area's part of the sum of squares, and all of it.
  std::vector<double> differences_;    ///< Of the readings from the estimate.
  std::optional<Diagnosis> diagnosis_;
};

}  // namespace mase
