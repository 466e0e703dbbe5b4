#include "formats/opendss/inverter_control.hpp"

#include <algorithm>
#include <numbers>

#include "formats/opendss/classes.hpp"
#include "formats/opendss/solution.hpp"
#include "network/branch.hpp"

namespace mase::opendss {
namespace {

/// In p.u. of the inverter's rating, or of the bases of the buses that the control watches instead.
double watched_volts(const InverterControl& control, const Inverter& inverter, Solution& solution) {
  std::vector<double> magnitudes;
  for (std::size_t k = 0; k < control.watched.size(); ++k) {
    const Terminal& bus = control.watched[k];
    const std::span<const Complex> volts = solution.volts();
    const auto at = [&](std::size_t index, int usual) {
      return voltage_at(volts, solution.built().existing_node(
                                   bus.bus, index < bus.nodes.size() ? bus.nodes[index] : usual));
    };
    magnitudes.push_back(std::abs(at(0, 1) - (bus.nodes.size() == 2 ? at(1, 0) : 0)) /
                         control.watched_bases[k]);
  }
  if (magnitudes.empty()) {
    const std::vector<Complex> volts = solution.flow_at(inverter, 0).value_or(TerminalFlow()).volts;
    const double base = inverter.volts / (inverter.delta && inverter.phases > 1 ? std::numbers::sqrt3 : 1);
    for (const Complex to_ground : volts) magnitudes.push_back(std::abs(to_ground) / base);
  }
  return magnitudes.empty() ? 0 : chosen_value(control.phase, magnitudes);
}

bool wants_to_move(const InverterControl& control, const InverterLoop& loop, int round) {
  using enum InverterControl::Mode;
  if (!loop.inverter->on && (control.mode == volt_watt || loop.inverter->kvar_needs_inverter_on))
    return false;
  const auto differ = [&](double a, double b) { return std::abs(a - b) > control.volt_tolerance; };
  return round == 1 || (control.mode != dynamic_current && differ(loop.curve_volts, loop.last_curve_volts)) ||
         (control.has_dynamic_current() && differ(loop.volts, loop.last_volts)) ||
         (control.mode == regulation && differ(loop.curve_volts, loop.reachable_volts)) ||
         (control.has_volt_watt() && std::abs(loop.wanted_p - loop.p) > control.p_tolerance) ||
         (control.mode != volt_watt &&
          std::abs(std::abs(loop.q) - std::abs(loop.wanted_q)) > control.q_tolerance);
}

bool can_run(const InverterControl& control) {
  using enum InverterControl::Mode;
  return control.mode != grid_forming && control.watched_bases.size() >= control.watched.size() &&
         (!control.has_volt_var() || control.var_curve != nullptr) &&
         (!control.has_volt_watt() || control.watt_curve != nullptr || control.charging_curve != nullptr) &&
         (control.mode != watt_pf || control.power_factor_curve != nullptr) &&
         (control.mode != watt_var || control.watt_var_curve != nullptr);
}

void add_loops(InverterControl& control, const std::vector<Inverter*>& inverters) {
  for (Inverter* inverter : inverters) control.loops.emplace_back().inverter = inverter;
}

void list_inverters(InverterControl& control, const Value& list) {
  control.loops.clear();
  control.listed = true;
  add_loops(control, named_inverters(list, pv_system_class()));
}

void set_inverter_mode(InverterControl& control, const Value& value) {
  control.mode = static_cast<InverterControl::Mode>(
      1 + value.choice({"voltvar", "voltwatt", "dynamicreaccurr", "wattpf", "wattvar", "avr", "gfm"}));
}

void set_combined_mode(InverterControl& control, const Value& value) {
  using enum InverterControl::Mode;
  control.mode = value.choice({"vv_vw", "vv_drc"}) == 0 ? volt_var_watt : volt_var_dynamic;
}

template <const Curve* InverterControl::*member>
void set_inverter_curve(InverterControl& control, const Value& value) {
  control.*member = &named<Curve>(value);
}

template <double InverterControl::*member>
void set_rate(InverterControl& control, const Value& value) {
  if (value.number() > 0) {
    control.*member = value.number();
  } else {
    control.rate_limit = InverterControl::RateLimit::none;
  }
}

void set_watched_buses(InverterControl& control, const Value& list) {
  control.watched.clear();
  for (const Value& item : list.items()) control.watched.push_back(list.context.circuit.terminal(item));
}

}  // namespace

void RollingMean::add(double value, double step_seconds, double window_seconds) {
  if (full_) {
    sum_ -= values_.front();
    values_.pop_front();
  }
  sum_ += values_.emplace_back(window_seconds > 0 ? value : 0);
  seconds_ += step_seconds;
  full_ = full_ || seconds_ > window_seconds || static_cast<double>(values_.size()) >= window_seconds;
}

std::vector<Inverter*> named_inverters(const Value& list, const Class& implied) {
  std::vector<Inverter*> inverters;
  for (const Value& item : list.items()) {
    const bool has_class = item.text.starts_with("pvsystem.") || item.text.starts_with("storage.");
    auto& inverter = static_cast<Inverter&>(has_class ? named_element(item) : named_object(implied, item));
    if (inverter.enabled) inverters.push_back(&inverter);
  }
  return inverters;
}

std::vector<Inverter*> all_inverters(Circuit& circuit, const Class& type) {
  std::vector<Inverter*> inverters;
  for (const auto& object : circuit.all(type)) {
    if (auto& inverter = static_cast<Inverter&>(*object); inverter.enabled) inverters.push_back(&inverter);
  }
  return inverters;
}

void InverterControl::finish() {
  if (loops.empty() && !listed) {
    add_loops(*this, all_inverters(*circuit, pv_system_class()));
    add_loops(*this, all_inverters(*circuit, storage_class()));
  }
  if (mode == Mode::volt_watt || mode == Mode::watt_pf) return;
  for (const InverterLoop& loop : loops) loop.inverter->power_factor_first = false;
}

bool InverterControl::is_idle(const Settings& /*settings*/) const {
  return mode == Mode::none || !can_run(*this);
}

void InverterControl::add_control_to(Builder& builder) const {
  if (builder.settings().control_mode != ControlMode::off && !can_run(*this))
    builder.context().pass_over(*this);
}

std::optional<double> InverterControl::sample(Solution& solution) {
  if (loops.empty()) finish();
  bool any = false;
  for (InverterLoop& loop : loops) {
    if (!loop.inverter->enabled) continue;
    if (solution.round() == 1) {
      loop.last_volts = loop.volts;
      loop.last_curve_volts = loop.curve_volts;
    }
    loop.curve_volts = loop.volts = watched_volts(*this, *loop.inverter, solution);
    if (const double mean = loop.mean.value(); mean != 0 && reference != Reference::rated)
      loop.curve_volts = reference == Reference::mean ? loop.volts / mean : mean;
    loop.pending = wants_to_move(*this, loop, solution.round());
    any = any || loop.pending;
  }
  return any ? std::optional(0.0) : std::nullopt;
}

void InverterControl::act(Solution& solution) {
  for (InverterLoop& loop : loops) {
    if (std::exchange(loop.pending, false)) move_inverter(*this, loop, solution);
  }
}

void InverterControl::finish_step(Solution& solution) {
  if (is_idle(solution.settings())) return;
  for (InverterLoop& loop : loops) {
    if (mode != Mode::watt_var) loop.inverter->kw_limit.reset();
    loop.filtered_before = loop.filtered;
    loop.curtailing = false;
    loop.p_share = InverterLoop().p_share;
    const double volts = watched_volts(*this, *loop.inverter, solution);
    loop.mean.add(volts, solution.settings().step_seconds, window_seconds);
    loop.dynamic_mean.add(volts, solution.settings().step_seconds, dynamic_window_seconds);
    loop.step_volts = {volts, loop.step_volts.first};
  }
}

const Class& inverter_control_class() {
  using T = InverterControl;
  static const std::vector<Property<T>> properties = {
      {"derlist", list_inverters},
      {"mode", set_inverter_mode},
      {"combimode", set_combined_mode},
      {"vvc_curve1", set_inverter_curve<&T::var_curve>},
      {"hysteresis_offset", &T::hysteresis},
      {"voltage_curvex_ref",
       [](T& c, const Value& v) {
         c.reference = static_cast<T::Reference>(v.choice({"rated", "avg", "ravg"}));
       }},
      {"avgwindowlen", [](T& c, const Value& v) { c.window_seconds = v.duration(); }},
      {"voltwatt_curve", set_inverter_curve<&T::watt_curve>},
      {"dbvmin", &T::dead_band_low},
      {"dbvmax", &T::dead_band_high},
      {"argralowv", &T::gain_low},
      {"argrahiv", &T::gain_high},
      {"dynreacavgwindowlen", [](T& c, const Value& v) { c.dynamic_window_seconds = v.duration(); }},
      {"deltaq_factor", &T::q_share},
      {"voltagechangetolerance", &T::volt_tolerance},
      {"varchangetolerance", &T::q_tolerance},
      {"voltwattyaxis",
       [](T& c, const Value& v) {
         c.watt_base =
             static_cast<T::WattBase>(v.choice({"pavailablepu", "pmpppu", "pctpmpppu", "kvaratingpu"}));
       }},
      {"rateofchangemode",
       [](T& c, const Value& v) {
         c.rate_limit = static_cast<T::RateLimit>(v.choice({"inactive", "lpf", "risefall"}));
       }},
      {"lpftau", set_rate<&T::time_constant>},
      {"risefalllimit", set_rate<&T::ramp>},
      {"deltap_factor", &T::p_share},
      {"eventlog", harmless},
      {"refreactivepower",
       [](T& c, const Value& v) {
         c.var_base_is_limit = v.choice({"varava", "varmax"}) == 1;
       }},
      {"activepchangetolerance", &T::p_tolerance},
      {"monvoltagecalc", [](T& c, const Value& v) { c.phase = phase_choice(v); }},
      {"monbus", set_watched_buses},
      {"monbusesvbase", [](T& c, const Value& v) { c.watched_bases = v.numbers(); }},
      {"voltwattch_curve", set_inverter_curve<&T::charging_curve>},
      {"wattpf_curve", set_inverter_curve<&T::power_factor_curve>},
      {"wattvar_curve", set_inverter_curve<&T::watt_var_curve>},
      {"vv_refreactivepower", harmless},  // OpenDSS has retired it.
      {"pvsystemlist", list_inverters},
      {"vsetpoint", &T::set_point},
      {"controlmodel",
       [](T& c, const Value& v) {
         if (v.number() != 0) v.context.pass_over(c, "the exponential model");
       }},
  };
  static const ClassOf<T> type("invcontrol", {properties, element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
