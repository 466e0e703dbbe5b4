// RegControl and CapControl. What they decide is in grid/controls.hpp.

#include <algorithm>
#include <cmath>

#include "formats/opendss/builder.hpp"
#include "formats/opendss/capacitor.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/transformer.hpp"

namespace mase::opendss {
namespace {

int phase_choice(const Value& value) {
  constexpr int choices[] = {highest_phase, lowest_phase, mean_of_phases};
  if (value.text.starts_with('m') || value.text.starts_with('a'))
    return choices[value.choice({"max", "min", "avg"})];
  return value.count() - 1;
}

void refuse_timed_mode(const Builder& builder) {
  if (builder.settings().control_mode == ControlMode::timed)
    builder.refuse_control("a ControlMode other than static");
}

struct RegControl : Element, mase::RegControl {
  using Element::name;

  void add_control_to(Builder& builder) const override;

  Transformer* controlled = nullptr;
};

void RegControl::add_control_to(Builder& builder) const {
  if (controlled == nullptr) fail("it needs a transformer");
  mase::RegControl control = *this;
  control.name = name;
  control.transformer = builder.branch_index(*controlled);
  if (control.transformer == none) return;
  refuse_timed_mode(builder);
  if (std::max(winding, tap_winding) >= std::ssize(controlled->windings)) {
    fail("{} has only {} windings", controlled->full_name(), controlled->windings.size());
  }
  if (phase >= controlled->phases || phase == mean_of_phases) control.phase = 0;
  if (!terminals.empty()) {
    const Terminal& bus = terminals[0];
    const auto node = [&](int k, int usual) {
      return builder.existing_node(bus.bus, k < std::ssize(bus.nodes) ? bus.nodes[k] : usual);
    };
    control.remote = {{node(0, 1), controlled->windings[winding].delta ? node(1, 0) : ground}};
  }
  builder.network.reg_controls.push_back(std::move(control));
}

void set_tap_number(RegControl& control, const Value& value) {
  if (control.controlled == nullptr || control.tap_winding >= std::ssize(control.controlled->windings)) {
    fail("set the transformer and its winding first");
  }
  WindingData& winding = control.controlled->windings[control.tap_winding];
  const double tap =
      (winding.max_tap + winding.min_tap) / 2 + value.integer(-100'000, 100'000) * winding.tap_step();
  winding.tap = std::min(std::max(tap, winding.min_tap), winding.max_tap);
}

struct CapControl : Element, mase::CapControl {
  using Element::name;

  /// Defining a control closes its capacitor's switch; the steps stay as they are.
  void finish() override {
    if (controlled != nullptr) controlled->operate({.open = false});
  }
  void act(double hour) override;
  void add_control_to(Builder& builder) const override;

  Capacitor* controlled = nullptr;
  const Element* monitored = nullptr;
  double power_factor_on = 0.95;
  double power_factor_off = 1.05;
  double percent_min_kvar = 50;
  bool by_time = false;
  bool by_signal = false;
  bool overridden_elsewhere = false;
};

/// By time, `on` and `off` are hours of the day. A span over midnight only holds the bank on after it.
void CapControl::act(double hour) {
  if (!by_time || controlled == nullptr) return;
  if (hour > 24) hour = std::fmod(hour, 24);
  if (off <= on && hour < off) return;
  const bool in_service = hour >= on && (hour < off || off <= on);
  for (Capacitor::Step& step : controlled->steps) step.in_service = in_service;
  controlled->operate({.open = !in_service});
}

void CapControl::add_control_to(Builder& builder) const {
  if (controlled == nullptr) fail("it needs a capacitor");
  mase::CapControl control = *this;
  control.name = name;
  control.capacitor = builder.branch_index(*controlled);
  if (control.capacitor == none) return;
  refuse_timed_mode(builder);
  if (by_time && voltage_override) builder.refuse_control("control by time with a voltage override");
  if (by_time) return;
  if (by_signal) return builder.refuse_control("control by a signal");
  if (voltage_override && overridden_elsewhere) return builder.refuse_control("VBus");
  if (monitored == nullptr) fail("it needs an element to watch");
  control.watched = builder.branch_index(*monitored);
  if (control.watched == none) return builder.refuse_control("watching anything but an enabled branch");
  const Branch& branch = builder.network.branches[control.watched];
  if (terminal >= branch.terminals()) fail("{} has no terminal {}", monitored->full_name(), terminal + 1);
  if (pt_phase >= branch.phases) control.pt_phase = 0;
  if (ct_phase >= branch.phases) control.ct_phase = 0;
  control.line_to_line = controlled->delta;
  control.min_kvar = controlled->total_kvar() * percent_min_kvar / 100;
  if (kind == CapControlKind::power_factor) {
    control.on = power_factor_on;
    control.off = power_factor_off;
  }
  builder.network.cap_controls.push_back(std::move(control));
}

void set_control_type(CapControl& control, const Value& value) {
  const int type = value.choice({"current", "voltage", "kvar", "pf", "powerfactor", "time", "follow"});
  control.kind = static_cast<CapControlKind>(std::min(type, 3));
  control.by_time = type == 5;
  control.by_signal = type == 6;
}

template <double mase::CapControl::*setting, double CapControl::*power_factor>
void set_threshold(CapControl& control, const Value& value) {
  const double number = control.*setting = value.number();
  if (control.kind != CapControlKind::power_factor || control.by_time || control.by_signal) return;
  if (std::abs(number) > 1) fail("a power factor lies from -1 to 1");
  control.*power_factor = number < 0 ? 2 + number : number;
}

}  // namespace

const Class& reg_control_class() {
  using T = RegControl;
  static const std::vector<Property<T>> properties = {
      {"transformer", [](T& c, const Value& v) { c.controlled = &named<Transformer>(v); }},
      {"winding", [](T& c, const Value& v) { c.tap_winding = c.winding = v.count() - 1; }},
      {"vreg", [](T& c, const Value& v) { c.forward.volts = v.number(); }},
      {"band", [](T& c, const Value& v) { c.forward.band = v.number(); }},
      {"ptratio", [](T& c, const Value& v) { c.remote_pt_ratio = c.pt_ratio = v.positive(); }},
      {"ctprim", &T::ct_amps},
      {"r", [](T& c, const Value& v) { c.forward.drop.real(v.number()); }},
      {"x", [](T& c, const Value& v) { c.forward.drop.imag(v.number()); }},
      {"bus", [](T& c, const Value& v) { c.connect(0, v); }},
      {"delay", &T::delay},
      {"reversible", &T::reversible},
      {"revvreg", [](T& c, const Value& v) { c.reverse.volts = v.number(); }},
      {"revband", [](T& c, const Value& v) { c.reverse.band = v.number(); }},
      {"revr", [](T& c, const Value& v) { c.reverse.drop.real(v.number()); }},
      {"revx", [](T& c, const Value& v) { c.reverse.drop.imag(v.number()); }},
      {"tapdelay debugtrace", harmless},
      {"maxtapchange", [](T& c, const Value& v) { c.max_tap_change = v.integer(0, 1'000'000); }},
      {"inversetime", &T::inverse_time},
      {"tapwinding", [](T& c, const Value& v) { c.tap_winding = v.count() - 1; }},
      {"vlimit", &T::limit_volts},
      {"ptphase", [](T& c, const Value& v) { c.phase = phase_choice(v); }},
      {"revthreshold", [](T& c, const Value& v) { c.reverse_watts = 1000 * v.number(); }},
      {"revdelay", &T::reverse_delay},
      {"revneutral", &T::neutral_in_reverse},
      {"eventlog", harmless},
      {"remoteptratio", [](T& c, const Value& v) { c.remote_pt_ratio = v.positive(); }},
      {"tapnum", set_tap_number},
      {"reset", harmless},
      {"ldc_z", [](T& c, const Value& v) { c.forward.drop_z = v.number(); }},
      {"rev_z", [](T& c, const Value& v) { c.reverse.drop_z = v.number(); }},
      {"cogen", &T::cogeneration},
  };
  static const ClassOf<T> type("regcontrol", {properties, element_properties<T>()});
  return type;
}

const Class& cap_control_class() {
  using T = CapControl;
  static const std::vector<Property<T>> properties = {
      {"element", [](T& c, const Value& v) { c.monitored = &named_element(v); }},
      {"terminal", [](T& c, const Value& v) { c.terminal = v.count() - 1; }},
      {"capacitor", [](T& c, const Value& v) { c.controlled = &named<Capacitor>(v); }},
      {"type", set_control_type},
      {"ptratio", &T::pt_ratio},
      {"ctratio", &T::ct_ratio},
      {"onsetting", set_threshold<&T::on, &T::power_factor_on>},
      {"offsetting", set_threshold<&T::off, &T::power_factor_off>},
      {"delay", &T::on_delay},
      {"voltoverride", &T::voltage_override},
      {"vmax", &T::v_max},
      {"vmin", &T::v_min},
      {"delayoff", &T::off_delay},
      {"deadtime", &T::dead_time},
      {"ctphase", [](T& c, const Value& v) { c.ct_phase = phase_choice(v); }},
      {"ptphase", [](T& c, const Value& v) { c.pt_phase = phase_choice(v); }},
      {"vbus", [](T& c, const Value& /*bus*/) { c.overridden_elsewhere = true; }},
      {"eventlog", harmless},
      {"usermodel", unsupported},
      {"userdata", harmless},
      {"pctminkvar", &T::percent_min_kvar},
      {"reset controlsignal", harmless},
  };
  static const ClassOf<T> type("capcontrol", {properties, element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
