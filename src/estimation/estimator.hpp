#pragma once

#include <cstdint>
#include <map>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "areas/bytes.hpp"
#include "core/reading.hpp"
#include "core/state.hpp"
#include "estimation/equipment_log.hpp"
#include "estimation/measurement_point.hpp"
#include "readings/series.hpp"

namespace mase {

/// A normalised residual above this marks its reading as suspect.
inline constexpr double suspect_threshold = 4;

/// An open switch that may close without a reading.
struct Tie {
  /// A step halts if `Halt::gains` at its ends add up to more than this, times `Halt::misfit`.
  double least_gain = 0;
  std::vector<int> ends;  ///< Those of its nodes that the area owns.

  void serialize(auto& archive) { archive(least_gain, ends); }
};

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

  /// Finding switches: the estimator may halt at the steps from `halts_from` on, and must at `must_halt_at`.
  int halts_from = std::numeric_limits<int>::max();
  int must_halt_at = none;
  /// Only the sum of squares of one step is wanted, under switch states that are being tried.
  bool is_trial = false;
  /// A fixed transformer whose ratio explains the residuals may be estimated from then on.
  bool frees_ratios = false;
  // All areas get the same lists, each with its own nodes and branches, and `none` for those of others.
  std::vector<Tie> ties{};
  std::vector<CapControl> capacitor_laws{};

  int steps() const { return static_cast<int>(times.size()); }

  void serialize(auto& archive) {
    archive(first_step, times, Verbatim(readings), next_first_step, Verbatim(meter_points), equipment, origin,
            halts_from, must_halt_at, is_trial, frees_ratios, ties, capacitor_laws);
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

  /// Whether it is so far from fitting that its state is not to be trusted.
  bool is_misfit() const { return degrees_of_freedom > 0 && chi_square > 5.0 * degrees_of_freedom + 150; }

  void serialize(auto& archive) { archive(step, iterations, chi_square, degrees_of_freedom, failure); }
};

/// One row of the convergence history.
struct Iteration {
  double seconds = 0;  ///< Since the window began.
  double objective = 0;
  double change = 0;

  void serialize(auto& archive) { archive(seconds, objective, change); }
};

/// A tap's ratio, a capacitor's share in service, or a source's EMF in p.u.
struct EquipmentEstimate {
  int step = 0;  ///< Of the window.
  std::string element;
  double value = 0;
  double sigma = 0;

  void serialize(auto& archive) { archive(step, element, value, sigma); }
};

/// A step that fits much worse than those before it, and has been left for rank 0 to examine.
struct Halt {
  int step = 0;  ///< Of the window.
  double chi_square = 0;
  double expected = 0;  ///< From the steps before it.
  /// By node: what the sum of squares would fall by, were any current free to flow in there.
  std::vector<double> gains;
  double misfit = 1;  ///< `expected` for each degree of freedom.

  void serialize(auto& archive) { archive(step, chi_square, expected, gains, misfit); }
};

/// What an area carries from step to step, by the name of a device or a node. It goes with that device when
/// the feeder is divided anew. A key is that name, a space, and a word for what is kept. Without a name, all
/// areas share it.
using DeviceMemory = std::map<std::string, std::vector<double>>;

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

  std::vector<EquipmentEstimate> equipment;
  /// Then the state has only the steps that are done, which may be none.
  std::optional<Halt> halt;

  /// For a solver that takes the window's steps as one problem.
  void mark_all_unconverged(int steps) {
    unconverged.resize(steps);
    std::iota(unconverged.begin(), unconverged.end(), 0);
  }

  void serialize(auto& archive) {
    archive(state, Verbatim(residuals), history, fits, unconverged, unobservable, warnings, figures,
            equipment, halt);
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
  /// The same for what outlasts a switching.
  virtual DeviceMemory save_devices() const { return {}; }
  virtual void restore_devices(const DeviceMemory& /*memory*/) {}
};

}  // namespace mase
