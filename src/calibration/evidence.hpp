#pragma once

#include <array>
#include <map>
#include <span>
#include <vector>

#include "calibration/regression.hpp"
#include "calibration/smoother.hpp"
#include "calibration/survey.hpp"
#include "core/state.hpp"

namespace mase::calibration {

/// What one pass over the readings shows. It is running sums and a few samples, so its size does not depend
/// on the steps.
class Evidence {
 public:
  /// The voltage that the meters behind a connection put at its bus, less that of one phase there, against
  /// their own load. The true phase leaves the least variance.
  struct PhaseFit {
    Regression difference;
    double noise = 0;  ///< The sum over the steps of the noise variance of that phase's voltage.
  };
  /// The residual below a line less that above it, against its modelled drop.
  struct DropFit {
    Regression difference;
    double model_variance = 0;  ///< The sum over the steps of what other errors of the model add.
  };
  struct PowerRecord {
    Regression drawn;  ///< In kW, as y, at the steps without export.
    int exports = 0;
    double peak = 0;  ///< Of the export, in kW.
    int peak_step = 0;
  };

  /// A step that is kept for the plots.
  struct Sample {
    int step = 0;
    std::vector<float> vm;                 ///< By node.
    std::vector<float> residuals, sigmas;  ///< By meter; a sigma of 0 where it was not read.
    std::vector<float> drawn;              ///< In kW, by location; NaN where none was read.
  };

  /// `survey` must outlive this. `offsets` are the meters' mean residuals in the pass before, if any. They
  /// are taken out, lest a biased meter's gaps look like changes of voltage.
  Evidence(const Survey& survey, std::vector<double> offsets);

  /// Takes up the readings of the step that is row `row` of the estimate `state`.
  void add_step(int step, const State& state, int row, std::span<const Reading> readings);

  int steps = 0;                                ///< Those with a voltage reading that could be used.
  std::vector<Regression> residuals;            ///< By meter: as y, with the modelled voltage as x.
  std::vector<std::array<PhaseFit, 3>> phases;  ///< By connection and its phases.
  std::vector<DropFit> drops;                   ///< By span.
  std::vector<PowerRecord> powers;              ///< By location.
  /// Spread evenly over the series, however long it turns out to be: those of the lowest keys are kept.
  std::map<double, Sample> samples;

 private:
  void keep_sample(int step, std::span<const double> vm, std::span<const Reading> readings);
  void add_power(const Reading& reading);
  void add_phases(std::span<const double> vm, std::span<const double> p);
  void add_drops(std::span<const double> vm);

  const Survey& survey_;
  std::vector<double> offsets_;
  Smoother smoother_;
  std::vector<Belief> read_;  ///< By meter, at the present step.
};

}  // namespace mase::calibration
