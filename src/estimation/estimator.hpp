#pragma once

#include <cstdint>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/reading.hpp"
#include "core/state.hpp"
#include "estimation/equipment_log.hpp"
#include "estimation/measurement_point.hpp"
#include "readings/series.hpp"

namespace mase {

/// A normalised residual above this marks its reading as suspect.
inline constexpr double suspect_threshold = 4;

/// One area's readings over consecutive steps: what an estimator gets at a time.
struct Window {
  int first_step = 0;             ///< In the whole series; the readings count their steps from here.
  std::vector<double> times;      ///< Of each step, since the first of the series.
  std::vector<Reading> readings;  ///< Ordered by step.
  int next_first_step = 0;        ///< No later window begins before this, so earlier steps may be forgotten.

  // For a method with a network model. Branches and nodes are those of the area.
  std::vector<MeasurementPoint> meter_points{};  ///< By the location of a reading.
  std::vector<EquipmentChange> equipment{};      ///< See `EquipmentLog::changes`; steps are the window's.

  /// The seconds since 1970 UTC at the series' first step; absent if the times are plain numbers.
  std::optional<double> origin{};

  int steps() const { return static_cast<int>(times.size()); }

  void serialize(auto& archive) {
    archive(first_step, times, readings, next_first_step, meter_points, equipment, origin);
  }
};

/// Without readings.
Window blank_window(const Series& series, int first, int end);
/// With all the readings of those steps, at the locations of the series.
Window window_of_series(const Series& series, int first, int end);

/// How a reading compares with the estimate.
struct Residual {
  enum class Status : std::uint8_t { used, suspect, removed };

  double estimate = no_value;
  double normalized = no_value;  ///< (value − estimate) over that difference's standard deviation.
  Status status = Status::used;
  bool critical = false;  ///< No other reading checks it, so it has no normalised residual.

  void serialize(auto& archive) { archive(estimate, normalized, status, critical); }
};

/// How a step that is solved on its own came out.
struct StepFit {
  enum class Failure : std::uint8_t {
    no_failure,
    iteration_limit,
    too_few_readings,
    ill_conditioned,
    contradictory
  };

  int step = 0;  ///< Of the window.
  int iterations = 0;
  double chi_square = 0;
  int degrees_of_freedom = 0;
  Failure failure = Failure::no_failure;

  void serialize(auto& archive) { archive(step, iterations, chi_square, degrees_of_freedom, failure); }
};

/// One row of the convergence history.
struct Iteration {
  double seconds = 0;  ///< Since the window began.
  double objective = 0;
  double change = 0;

  void serialize(auto& archive) { archive(seconds, objective, change); }
};

/// One area's result for one window.
struct Estimate {
  State state;                      ///< Of the area's own nodes.
  std::vector<Residual> residuals;  ///< One for each of the window's readings, in their order.
  std::vector<Iteration> history;   ///< The root area's is the one reported.
  std::vector<StepFit> fits;        ///< Likewise; empty if the solver has none.
  std::vector<int> unconverged;     ///< Steps of the window.
  std::vector<int> unobservable;    ///< Nodes of the area.
  std::vector<std::string> warnings;
  /// The root area's go into the summary by name, each with its largest value over the windows.
  std::vector<std::pair<std::string, double>> figures;

  /// For a solver that takes the window's steps as one problem.
  void mark_all_unconverged(int steps) {
    unconverged.resize(steps);
    std::iota(unconverged.begin(), unconverged.end(), 0);
  }

  void serialize(auto& archive) {
    archive(state, residuals, history, fits, unconverged, unobservable, warnings, figures);
  }
};

/// One area's estimator. It lives for a whole run, so it may start each window from the last.
class Estimator {
 public:
  virtual ~Estimator() = default;

  /// Collective over the areas.
  virtual Estimate estimate(const Window& window) = 0;

  /// Whatever it carries from one window into the next that bears on the result. A run that is resumed
  /// hands this to `restore` of a new estimator, whose network has the equipment states of that time.
  virtual std::vector<double> save() const { return {}; }
  virtual void restore(const std::vector<double>& /*saved*/) {}
};

}  // namespace mase
