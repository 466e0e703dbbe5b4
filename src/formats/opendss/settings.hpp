#pragma once

// What `Set` sets, and the clock.

#include <cstdint>
#include <vector>

namespace mase::opendss {

struct LoadShape;

enum class EarthModel { carson, full_carson, deri };

enum class ControlMode {
  off,
  settle,  ///< OpenDSS's static mode: the quickest controls act, until none wants to. No time passes.
  event,   ///< The same, but one tap at a time, and the clock moves on to each action.
  timed,   ///< A control acts once the clock has passed its delay.
};

enum class SolutionMode { snapshot, daily, yearly, duty, time, peak_day, direct, other_study };

/// Which of an element's shapes it follows.
enum class ShapeClass { none, daily, yearly, duty };

struct Settings {
  [[nodiscard]] double seconds() const { return 3600 * hour + second; }
  [[nodiscard]] double hour_of_day() const;
  void advance(double by_seconds);

  [[nodiscard]] bool runs_over_time() const;
  [[nodiscard]] ShapeClass shapes() const;

  /// What loads without a growth shape have grown by.
  [[nodiscard]] double growth() const;
  /// What generators and stores that are dispatched by load level compare their settings with.
  [[nodiscard]] double load_level() const;

  double default_frequency = 60;  ///< It outlives `Clear`.
  double base_frequency = 60;     ///< Of objects defined from now on.
  double frequency = 60;          ///< Of the solution.
  EarthModel earth = EarthModel::deri;
  bool positive_sequence = false;
  std::vector<double> voltage_bases;  ///< kV, line to line.
  bool allow_duplicates = false;

  double load_multiplier = 1;
  double generation_multiplier = 1;
  bool loads_are_admittances = false;
  int year = 0;
  double growth_a_year = 1.025;
  int allocation_rounds = 2;
  const LoadShape* default_daily = nullptr;
  const LoadShape* default_yearly = nullptr;
  const LoadShape* price_curve = nullptr;
  double price_signal = 25;

  ControlMode control_mode = ControlMode::settle;
  ControlMode usual_control_mode = ControlMode::settle;  ///< What `Set Mode` goes back to.
  int max_control_iterations = 15;
  double tolerance = 1e-4;

  SolutionMode mode = SolutionMode::snapshot;
  ShapeClass shapes_in_time_mode = ShapeClass::none;
  double hour = 0;
  double second = 0;
  double step_seconds = 0.001;
  std::int64_t steps = 100;  ///< Of one `Solve`.
};

}  // namespace mase::opendss
