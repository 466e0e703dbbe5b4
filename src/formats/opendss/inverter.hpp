#pragma once

// What PVSystem and Storage share: a source of active power behind an inverter, which adds reactive power and
// limits both.

#include <cmath>
#include <optional>

#include "formats/opendss/injector.hpp"

namespace mase::opendss {

class Solution;

struct Inverter : Injector {
  void start(Circuit& circuit) override;
  void finish() override { update(); }
  void describe(Injection& injection, Builder& builder) const override;
  [[nodiscard]] Complex power(const Settings& /*settings*/) const override { return -1000.0 * output; }

  /// Derives its state and `output` from its settings, the clock and what the controls ask.
  virtual void update() = 0;

  /// At the end of each step of a run over time.
  virtual void finish_step(Solution& /*solution*/) {}

  /// What it could put out now, if nothing limited it.
  [[nodiscard]] virtual double available_kw() const = 0;

  [[nodiscard]] double efficiency(double dc_kw) const {
    return efficiency_curve != nullptr ? efficiency_curve->at(dc_kw / kva) : 1;
  }

  /// Sets `output` and the present kvar limits, when `kw` are on offer.
  void put_out(double kw, bool idle);

  double kva = 0;
  double rated_kw = 0;  ///< A panel's Pmpp.
  double percent_of_rated = 100;
  double power_factor = 1;
  std::optional<double> kvar;  ///< If set, it holds instead of the power factor.
  double max_kvar = 0;
  double max_kvar_absorbed = 0;
  bool max_kvar_given = false;
  bool max_kvar_absorbed_given = false;
  double percent_cut_in = 0;
  double percent_cut_out = 0;
  double percent_kw_for_any_kvar = 0;
  double percent_kw_for_full_kvar = 0;
  bool kvar_needs_inverter_on = false;
  bool watts_first = false;
  bool power_factor_first = false;
  bool limit_current = false;
  int model = 1;
  const Curve* efficiency_curve = nullptr;
  bool forms_grid = false;

  /// What an inverter control asks, beside `kvar`.
  std::optional<double> kw_limit;
  std::optional<double> curve_power_factor;

  const Settings* clock = nullptr;
  bool on = true;
  Complex output;               ///< kW and kvar.
  double present_max_kvar = 0;  ///< Lower than the settings at a low output.
  double present_max_kvar_absorbed = 0;
};

template <class T>
void set_inverter_kva(T& inverter, const Value& value) {
  inverter.kva = value.positive();
  if (!inverter.max_kvar_given) inverter.max_kvar = inverter.kva;
  if (!inverter.max_kvar_given && !inverter.max_kvar_absorbed_given)
    inverter.max_kvar_absorbed = inverter.kva;
}

template <class T>
void set_inverter_power_factor(T& inverter, const Value& value) {
  inverter.power_factor = value.number();
  inverter.kvar.reset();
}

template <class T>
std::vector<Property<T>> cut_off_properties() {
  return {{"%cutin", &T::percent_cut_in},
          {"%cutout", &T::percent_cut_out},
          {"effcurve", [](T& i, const Value& v) { i.efficiency_curve = &named<Curve>(v); }}};
}

template <class T>
std::vector<Property<T>> kvar_limit_properties() {
  const auto set_limit = [](T& i, const Value& v) {
    i.max_kvar = std::abs(v.number());
    i.max_kvar_given = true;
    if (!i.max_kvar_absorbed_given) i.max_kvar_absorbed = i.max_kvar;
  };
  const auto set_absorbed_limit = [](T& i, const Value& v) {
    i.max_kvar_absorbed = std::abs(v.number());
    i.max_kvar_absorbed_given = true;
  };
  return {{"kvarmax", +set_limit}, {"kvarmaxabs", +set_absorbed_limit}};
}

template <class T>
std::vector<Property<T>> priority_properties() {
  return {{"wattpriority", &T::watts_first},
          {"pfpriority", &T::power_factor_first},
          {"%pminnovars", &T::percent_kw_for_any_kvar},
          {"%pminkvarmax", &T::percent_kw_for_full_kvar}};
}

template <class T>
std::vector<Property<T>> inverter_model_properties() {
  return {{"%r %x", harmless},        {"model", [](T& i, const Value& v) { i.model = v.integer(1, 9); }},
          {"vminpu", &T::v_min},      {"vmaxpu", &T::v_max},
          {"balanced", &T::balanced}, {"limitcurrent", &T::limit_current}};
}

template <class T>
std::vector<Property<T>> inverter_dynamics_properties() {
  return {{"kvdc kp pitol safevoltage safemode dynamiceq dynout", harmless},
          {"controlmode",
           [](T& i, const Value& v) {
             i.forms_grid = v.choice({"gfl", "gfm"}) == 1;
           }},
          {"amplimit amplimitgain spectrum", harmless}};
}

}  // namespace mase::opendss
