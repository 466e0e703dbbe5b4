#pragma once

// How sure the voltages of a few typical steps are, and where more meters would help most.
//
// Let C be the covariance of the magnitudes. New readings of the quantities x, with the covariance S and the
// noise R, lower its trace by tr((S + R)⁻¹ Q), where Q = Σ_i cov(x, |V_i|) cov(x, |V_i|)ᵀ. Q is found for
// every place at once: a faint meter of weight ε at every node lowers S by ε Q. The few best are then tried
// one by one, and the next meter is chosen with the winner in service.

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "estimation/sequential_estimator.hpp"

namespace mase::wls {

/// The sigma of a new flow meter, as a share of the apparent power.
inline constexpr double flow_meter_sigma = 0.02;

struct Uncertainty {
  double mean_sigma = 0;     ///< Of |V|, over the nodes and the steps.
  double mean_variance = 0;  ///< Likewise.
};

struct NewMeter {
  std::string location;
  bool reads_flow = false;  ///< p and q into one phase of a line; else vm.
  Uncertainty after;        ///< With it and those before it.
};

/// The loads and generators whose p the readings leave to a rating, a learned profile or a rough forecast.
struct AssumedLoads {
  int count = 0, of = 0;         ///< At the step that has most.
  double share_of_kva = 0;       ///< Of the ratings.
  double share_of_variance = 0;  ///< Of |V|: what the errors of all assumed p and q make up.
};

class MeterPlan {
 public:
  MeterPlan();
  ~MeterPlan();

  /// Adds the last step of `window`. The estimator runs through it, going on from the window before, so that
  /// taps, capacitors and learned loads are as uncertain as in a run. All windows are of one topology.
  void add_step(const Settings& settings, Subnetwork whole, const Window& window);

  Uncertainty uncertainty() const;
  /// The root mean square over the steps, by the columns of the state.
  std::vector<double> sigmas() const;
  std::string name_of_column(int column) const;
  AssumedLoads assumed_loads();
  /// Up to `count`; fewer where no place would help.
  std::vector<NewMeter> choose(int count, double voltage_sigma, bool with_flows);

 private:
  class Sample;

  /// Removes it from `places`. Nothing if no place would help.
  std::optional<MeasurementPoint> take_best(std::vector<MeasurementPoint>& places, double voltage_sigma);

  Exchange alone_;
  std::vector<std::unique_ptr<Sample>> samples_;
};

}  // namespace mase::wls
