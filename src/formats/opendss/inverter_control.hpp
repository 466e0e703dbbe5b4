#pragma once

// InvControl: the smart-inverter functions of IEEE 1547, for PV systems and stores.
//
// In each round of the control loop an inverter moves a share of the way to what its curve asks at the
// present voltage. It rests once the voltage and its output change by less than their tolerances. That is
// often short of the curve, so the shares and the tolerances are taken as OpenDSS takes them.

#include <deque>
#include <utility>
#include <vector>

#include "formats/opendss/control.hpp"
#include "formats/opendss/inverter.hpp"

namespace mase::opendss {

/// The mean of the latest steps' voltages, over a window that is fixed once it is full.
class RollingMean {
 public:
  void add(double value, double step_seconds, double window_seconds);
  [[nodiscard]] double value() const {
    return values_.empty() ? 0 : sum_ / static_cast<double>(values_.size());
  }

 private:
  std::deque<double> values_;
  double sum_ = 0;
  double seconds_ = 0;
  bool full_ = false;
};

/// What a control remembers of one inverter. Powers in p.u. are of the bases that its curves use.
struct InverterLoop {
  Inverter* inverter = nullptr;
  bool pending = false;

  double volts = 0;        ///< In p.u. of the rating.
  double curve_volts = 0;  ///< The same, or as `voltage_curvex_ref` has it.
  double last_volts = 0;   ///< These two at its last move.
  double last_curve_volts = 0;
  double last_change = -1;  ///< Of the voltage between its last two moves.
  RollingMean mean;
  RollingMean dynamic_mean;
  std::pair<double, double> step_volts;  ///< At the end of the last step, and of the one before.

  double last_kvar = -1;
  double q = 0;
  double wanted_q = 0;
  double q_share = 0.5;
  double p = 0;
  double wanted_p = 0;
  double p_share = 0.5;
  bool curtailing = false;
  Complex filtered;         ///< P and Q after the limit on their rate of change.
  Complex filtered_before;  ///< At the end of the last step.

  bool falling = false;  ///< With hysteresis: it is on the curve for a falling voltage.
  bool turning = false;  ///< It has just changed curves, and holds its kvar.

  double first_volts = 0;  ///< For voltage regulation: before its trial step.
  double q_per_volt = 0;
  double reachable_volts = 0;
};

struct InverterControl : PowerControl {
  enum class Mode {
    none,
    volt_var,
    volt_watt,
    dynamic_current,
    watt_pf,
    watt_var,
    regulation,
    grid_forming,
    volt_var_watt,
    volt_var_dynamic
  };
  enum class Reference { rated, mean, mean_over_rated };
  enum class WattBase { available, rated, limited, kva };
  enum class RateLimit { none, low_pass, ramp };

  void finish() override;
  void add_control_to(Builder& builder) const override;
  [[nodiscard]] bool is_idle(const Settings& settings) const override;
  std::optional<double> sample(Solution& solution) override;
  void act(Solution& solution) override;
  void finish_step(Solution& solution) override;
  void start(Circuit& owner) override { circuit = &owner; }

  [[nodiscard]] bool has_volt_var() const {
    return mode == Mode::volt_var || mode == Mode::volt_var_watt || mode == Mode::volt_var_dynamic;
  }
  [[nodiscard]] bool has_volt_watt() const { return mode == Mode::volt_watt || mode == Mode::volt_var_watt; }
  [[nodiscard]] bool has_dynamic_current() const {
    return mode == Mode::dynamic_current || mode == Mode::volt_var_dynamic;
  }

  Circuit* circuit = nullptr;
  std::vector<InverterLoop> loops;
  bool listed = false;  ///< Else it takes all inverters that there are when it first finds any.
  Mode mode = Mode::none;

  const Curve* var_curve = nullptr;
  const Curve* watt_curve = nullptr;
  const Curve* charging_curve = nullptr;
  const Curve* power_factor_curve = nullptr;
  const Curve* watt_var_curve = nullptr;
  double hysteresis = 0;
  Reference reference = Reference::rated;
  double window_seconds = 1;
  bool var_base_is_limit = false;  ///< Else the kvar that the present kW leave.
  WattBase watt_base = WattBase::rated;
  double set_point = 1;

  double dead_band_low = 0.95;
  double dead_band_high = 1.05;
  double gain_low = 0.1;
  double gain_high = 0.1;
  double dynamic_window_seconds = 1;

  double q_share = -1;  ///< −1: adapted from round to round.
  double p_share = -1;
  double volt_tolerance = 1e-4;
  double q_tolerance = 0.025;
  double p_tolerance = 0.01;
  RateLimit rate_limit = RateLimit::none;
  double time_constant = 0.001;
  double ramp = 0.001;  ///< Per unit a second.

  int phase = mean_of_phases;
  std::vector<Terminal> watched;  ///< If not empty, these voltages count instead of each inverter's own.
  std::vector<double> watched_bases;
};

/// Moves one inverter a share of the way to what the control's functions ask.
void move_inverter(const InverterControl& control, InverterLoop& loop, const Solution& solution);

/// The enabled inverters of a list of names, with `implied` as their class unless they name one.
std::vector<Inverter*> named_inverters(const Value& list, const Class& implied);

/// The enabled inverters of a class.
std::vector<Inverter*> all_inverters(Circuit& circuit, const Class& type);

}  // namespace mase::opendss
