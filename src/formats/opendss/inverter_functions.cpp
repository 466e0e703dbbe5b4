// What each function of an InvControl asks of an inverter.

#include <algorithm>
#include <utility>

#include "formats/opendss/classes.hpp"
#include "formats/opendss/inverter_control.hpp"
#include "formats/opendss/solution.hpp"
#include "formats/opendss/storage.hpp"

namespace mase::opendss {
namespace {

/// One move of one inverter, from the output that it had when it was sampled.
class InverterMove {
 public:
  InverterMove(const InverterControl& control, InverterLoop& loop, const Solution& solution)
      : control_(control),
        loop_(loop),
        inverter_(*loop.inverter),
        solution_(solution),
        before_(inverter_.output) {
    const double room =
        std::sqrt(std::max(inverter_.kva * inverter_.kva - before_.real() * before_.real(), 0.0));
    const bool by_limit = control.var_base_is_limit || control.mode == Mode::watt_pf || room == 0;
    var_base_ = by_limit ? inverter_.max_kvar : room;
    absorbed_base_ = by_limit ? inverter_.max_kvar_absorbed : room;
  }

  void run();

 private:
  using Mode = InverterControl::Mode;

  [[nodiscard]] double to_kvar(double q) const { return q * (q >= 0 ? var_base_ : absorbed_base_); }
  [[nodiscard]] double to_per_unit(double kvar) const {
    return kvar == 0 ? 0 : kvar / (kvar > 0 ? var_base_ : absorbed_base_);
  }
  [[nodiscard]] double offered_kw() const {
    return inverter_.available_kw() * inverter_.percent_of_rated / 100;
  }

  [[nodiscard]] double most_q(double q) const;
  [[nodiscard]] double within_var_limits(double q) const {
    return std::copysign(std::min(std::abs(q), most_q(q)), q);
  }
  [[nodiscard]] double rate_limited(double wanted, double before) const;
  void adapt(double& share, bool of_watts);

  double volt_var();
  [[nodiscard]] double dynamic_current() const;
  void approach_curve_kvar();
  void limit_watts();
  void follow_power_factor_curve();
  void follow_watt_var_curve();
  /// Returns whether it is past its two trial rounds.
  bool regulate_voltage();

  const InverterControl& control_;
  InverterLoop& loop_;
  Inverter& inverter_;
  const Solution& solution_;
  Complex before_;
  double var_base_;
  double absorbed_base_;
};

double InverterMove::most_q(double q) const {
  const double base = q >= 0 ? var_base_ : absorbed_base_;
  if (base == 0) return 0;
  double kvar = std::min(q >= 0 ? inverter_.present_max_kvar : inverter_.present_max_kvar_absorbed, base);
  const bool base_is_limit = control_.var_base_is_limit || control_.mode == Mode::watt_pf;
  if (inverter_.watts_first && base_is_limit && control_.mode != Mode::watt_var)
    kvar = std::min(
        kvar, std::sqrt(std::max(inverter_.kva * inverter_.kva - before_.real() * before_.real(), 0.0)));
  return kvar / base;
}

double InverterMove::rate_limited(double wanted, double before) const {
  const double seconds = solution_.settings().step_seconds;
  if (control_.rate_limit == InverterControl::RateLimit::low_pass)
    return std::lerp(wanted, before, std::exp(-seconds / control_.time_constant));
  if (control_.rate_limit == InverterControl::RateLimit::ramp)
    return std::min(std::max(wanted, before - control_.ramp * seconds), before + control_.ramp * seconds);
  return wanted;
}

/// The share grows while the voltage's changes shrink quickly, and falls while they do not.
void InverterMove::adapt(double& share, bool of_watts) {
  if (const double given = of_watts ? control_.p_share : control_.q_share; given != -1) {
    share = given;
    return;
  }
  const double change = std::abs(loop_.curve_volts - loop_.last_curve_volts);
  const double before = std::exchange(loop_.last_change, change);
  if (before < 0) return;
  if (change > (of_watts ? 0.9 : 0.8) * before && share > 0.2) {
    share -= 0.1;
  } else if (change > (of_watts ? 0.8 : 0.6) * before && share > (of_watts ? 0.1 : 0.2)) {
    share -= 0.05;
  } else if (change < 0.2 * before && share < 0.9) {
    share += of_watts ? 0.05 : 0.1;
  } else if (change < 0.4 * before && share < 0.9 && !of_watts) {
    share += 0.05;
  }
}

double InverterMove::volt_var() {
  if (control_.hysteresis == 0) return control_.var_curve->at(loop_.curve_volts);
  const Settings& clock = solution_.settings();
  const double rise =
      clock.seconds() < 3 * clock.step_seconds ? 0 : loop_.step_volts.first - loop_.step_volts.second;
  if (rise != 0 && (rise < 0) != loop_.falling) {
    loop_.falling = rise < 0;
    loop_.turning = true;
  } else if (!loop_.turning) {
    return control_.var_curve->at(loop_.curve_volts - (loop_.falling ? control_.hysteresis : 0));
  } else if (rise != 0) {
    loop_.turning = false;
  }
  return to_per_unit(before_.imag());
}

double InverterMove::dynamic_current() const {
  if (loop_.dynamic_mean.value() == 0 || solution_.settings().second == 1) return 0;
  const double gain = loop_.volts < control_.dead_band_low    ? control_.gain_low
                      : loop_.volts > control_.dead_band_high ? control_.gain_high
                                                              : 0;
  return gain * (loop_.dynamic_mean.value() - loop_.volts);
}

void InverterMove::approach_curve_kvar() {
  const double asked =
      (control_.has_volt_var() ? volt_var() : 0) + (control_.has_dynamic_current() ? dynamic_current() : 0);
  loop_.filtered.imag(rate_limited(asked, loop_.filtered_before.imag()));
  loop_.wanted_q = within_var_limits(loop_.filtered.imag());
  if (loop_.turning && !control_.has_dynamic_current()) {
    inverter_.kvar = before_.imag();
    return;
  }
  adapt(loop_.q_share, false);
  inverter_.kvar = loop_.last_kvar + loop_.q_share * (to_kvar(loop_.wanted_q) - loop_.last_kvar);
}

void InverterMove::limit_watts() {
  const double most_kw = inverter_.rated_kw * inverter_.percent_of_rated / 100;
  const double bases[] = {inverter_.available_kw(), inverter_.rated_kw, most_kw, inverter_.kva};
  const double base = bases[static_cast<int>(control_.watt_base)];
  if (base == 0) return;
  const Curve* curve = control_.watt_curve;
  if (inverter_.type == &storage_class()) {
    const Storage::State state = static_cast<const Storage&>(inverter_).state;
    if (state != Storage::State::discharging)
      curve = state == Storage::State::charging ? control_.charging_curve : nullptr;
  }
  const double asked =
      rate_limited(curve != nullptr ? curve->at(loop_.curve_volts) : 1, loop_.filtered_before.real());
  if (asked < 0 && inverter_.type == &storage_class())
    solution_.context().pass_over(control_, "the part below zero of the volt-watt curve");
  loop_.filtered.real(asked);
  double most = 1;
  const double room =
      std::sqrt(std::max(inverter_.kva * inverter_.kva - before_.imag() * before_.imag(), 0.0));
  if (!inverter_.watts_first && room < std::abs(asked) * base) most = room / base;
  if (most_kw < std::abs(asked) * base) most = most_kw / base;
  loop_.wanted_p = std::copysign(std::min(std::abs(asked), most), asked);

  const double present = std::abs(before_.real() / base);
  loop_.curtailing = loop_.curtailing || (loop_.wanted_p < 1 && loop_.wanted_p <= present);
  if (loop_.curtailing) {
    if (solution_.round() == 1) loop_.p = present;
    adapt(loop_.p_share, true);
  }
  loop_.p = loop_.curtailing ? loop_.p + loop_.p_share * (loop_.wanted_p - loop_.p) : loop_.wanted_p;
  inverter_.kw_limit = loop_.p * base;
}

void InverterMove::follow_power_factor_curve() {
  const double factor = control_.power_factor_curve->at(offered_kw() / inverter_.rated_kw);
  const double kw = inverter_.watts_first || inverter_.power_factor_first ? before_.real() : offered_kw();
  const double kvar = reactive_power(kw, std::clamp(factor, -1.0, 1.0));
  loop_.wanted_q = std::isnan(kvar) ? 0 : within_var_limits(to_per_unit(kvar));
  inverter_.kvar = to_kvar(loop_.wanted_q);
  inverter_.curve_power_factor = std::min(std::abs(factor), 1.0);
}

/// Where a limit binds, the inverter goes back along the curve.
void InverterMove::follow_watt_var_curve() {
  constexpr int halvings = 50;
  const Curve& curve = *control_.watt_var_curve;
  const double base = std::min(inverter_.kva, inverter_.rated_kw);
  const double asked = curve.at(offered_kw() / base);
  loop_.wanted_q = within_var_limits(asked);
  double p = asked != 0 && std::abs(asked) >= most_q(asked) ? curve.position_of(loop_.wanted_q) : 1;
  if (std::hypot(offered_kw() * p, to_kvar(loop_.wanted_q)) > inverter_.kva) {
    double low = 0;
    p = inverter_.kva / base;
    for (int k = 0; k < halvings; ++k) {
      const double middle = (low + p) / 2;
      (std::hypot(middle * base, to_kvar(curve.at(middle))) > inverter_.kva ? p : low) = middle;
    }
    loop_.wanted_q = curve.at(p);
  }
  inverter_.kvar = to_kvar(loop_.wanted_q);
  if (inverter_.type != &storage_class()) inverter_.kw_limit = p * base;
}

/// A trial step gives the kvar that a volt needs. From then on it closes in on the set point.
bool InverterMove::regulate_voltage() {
  constexpr double share = 0.2;
  const int round = solution_.round();
  if (round == 1) {
    loop_.first_volts = loop_.last_curve_volts = loop_.curve_volts;
    inverter_.kvar = var_base_ / 2;
  }
  const double change = loop_.curve_volts - loop_.last_curve_volts;
  if (round == 2) loop_.q_per_volt = change == 0 ? 0 : std::abs(to_per_unit(before_.imag()) / change);
  if (round <= 2) return false;
  if (round == 3) loop_.last_kvar = 0;
  const double most_step = std::abs(to_per_unit(-0.1 * inverter_.max_kvar));
  const double error = control_.set_point - (round == 3 ? loop_.first_volts : loop_.curve_volts);
  const double step = change == 0 ? 0 : std::clamp(share * loop_.q_per_volt * error, -most_step, most_step);
  const double asked = (round == 3 ? 0 : to_per_unit(before_.imag())) + step;
  loop_.wanted_q = within_var_limits(asked);
  const double limit = std::abs(asked) >= most_q(asked) ? loop_.wanted_q : 1;
  loop_.reachable_volts = std::abs(loop_.wanted_q - limit) < 0.05 ? loop_.curve_volts : control_.set_point;
  inverter_.kvar = loop_.last_kvar + share * (to_kvar(loop_.wanted_q) - loop_.last_kvar);
  return true;
}

void InverterMove::run() {
  if (control_.mode == Mode::regulation && !regulate_voltage()) return;
  if (control_.has_volt_watt()) limit_watts();
  if (control_.has_volt_var() || control_.has_dynamic_current()) approach_curve_kvar();
  if (control_.mode == Mode::watt_pf) follow_power_factor_curve();
  if (control_.mode == Mode::watt_var) follow_watt_var_curve();
  inverter_.update();
  loop_.last_kvar = inverter_.output.imag();
  loop_.q = to_per_unit(loop_.last_kvar);
  loop_.last_volts = loop_.volts;
  loop_.last_curve_volts = loop_.curve_volts;
}

}  // namespace

void move_inverter(const InverterControl& control, InverterLoop& loop, const Solution& solution) {
  InverterMove(control, loop, solution).run();
}

}  // namespace mase::opendss
