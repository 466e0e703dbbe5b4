// CapControl. What it decides by a branch's voltage, current or power is in network/controls.hpp.

#include <algorithm>
#include <cmath>
#include <limits>

#include "formats/opendss/capacitor.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/curves.hpp"
#include "formats/opendss/solution.hpp"
#include "network/branch.hpp"
#include "network/controls.hpp"

namespace mase::opendss {
namespace {

struct CapControl : ControlElement, mase::CapControl {
  using Element::name;

  /// Defining a control closes its capacitor's switch; the steps stay as they are.
  void finish() override {
    if (controlled != nullptr) controlled->operate({.open = false});
  }
  void reset() override {
    finish();
    opened_at = -std::numeric_limits<double>::infinity();
  }
  void add_control_to(Builder& builder) const override;
  [[nodiscard]] bool is_in_network() const override {
    return !by_time && !by_signal && !(voltage_override && !terminals.empty());
  }
  std::optional<double> sample(Solution& solution) override;
  void act(Solution& solution) override;

  /// With the network's indices. Nothing unless its capacitor and the branch that it watches are enabled.
  [[nodiscard]] std::optional<mase::CapControl> placed(const Builder& builder) const;
  [[nodiscard]] int steps_in_service() const {
    return static_cast<int>(std::ranges::count(controlled->steps, true, &Capacitor::Step::in_service));
  }

  /// These give a step more, a step less, or 0.
  int overriding_demand(Solution& solution) const;
  [[nodiscard]] int scheduled_demand(const Settings& clock) const;
  int measured_demand(Solution& solution) const;

  Capacitor* controlled = nullptr;
  const Element* monitored = nullptr;
  double power_factor_on = 0.95;
  double power_factor_off = 1.05;
  double percent_min_kvar = 50;
  bool by_time = false;
  bool by_signal = false;
  const LoadShape* signal = nullptr;
  double opened_at = -std::numeric_limits<double>::infinity();
  int demand = 0;
};

std::optional<mase::CapControl> CapControl::placed(const Builder& builder) const {
  mase::CapControl control = *this;
  control.name = name;
  control.capacitor = builder.branch_index(*controlled);
  if (control.capacitor == none) return {};
  if (monitored == nullptr) fail("it needs an element to watch");
  control.watched = builder.branch_index(*monitored);
  if (control.watched == none) {
    if (builder.network.controls_on)
      builder.context().warn_of(*this, "it watches no enabled branch, so its capacitor stays as it is");
    return {};
  }
  control.has_opened = builder.settings().seconds() - opened_at < dead_time;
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
  return control;
}

void CapControl::add_control_to(Builder& builder) const {
  if (controlled == nullptr) fail("it needs a capacitor");
  if (!is_in_network()) return;
  if (auto control = placed(builder)) builder.network.cap_controls.push_back(std::move(*control));
}

int CapControl::overriding_demand(Solution& solution) const {
  if (!voltage_override || is_in_network() || (kind == CapControlKind::voltage && !by_time && !by_signal))
    return 0;
  const std::optional<TerminalFlow> flow =
      monitored != nullptr ? solution.flow_at(*monitored, terminal) : std::nullopt;
  if (!flow) return 0;
  std::vector<Complex> phasors = flow->volts;
  const int count = static_cast<int>(phasors.size());
  for (int k = 0; k < count && !terminals.empty(); ++k)
    phasors[k] = voltage_at(solution.volts(), solution.built().node_or_ground(terminals[0].bus, k + 1));
  std::vector<double> magnitudes(count);
  for (int k = 0; k < count; ++k)
    magnitudes[k] =
        std::abs(phasors[k] - (controlled->delta && pt_phase >= 0 ? phasors[(k + 1) % count] : 0));
  const double volts = chosen_value(pt_phase, magnitudes) / pt_ratio;
  if (controlled->is_open_at(0)) return volts < v_min ? 1 : 0;
  return volts > v_max ? -1 : 0;
}

/// By time, `on` and `off` are hours of the day. A span over midnight only holds the bank on after it.
int CapControl::scheduled_demand(const Settings& clock) const {
  if (by_signal) return signal == nullptr ? 0 : signal->at(clock.seconds()).real() != 0 ? 1 : -1;
  const double hour = clock.seconds() == 24 * 3600 ? 24 : clock.hour_of_day();
  if (off <= on && (hour < off || hour == 24)) return 0;
  return hour >= on && (hour < off || off <= on) ? 1 : -1;
}

int CapControl::measured_demand(Solution& solution) const {
  const std::span<const Complex> volts = solution.volts();
  std::optional<mase::CapControl> control = placed(solution.built());
  if (!control) return 0;
  control->voltage_override = voltage_override && is_in_network();
  const std::vector<Branch>& branches = solution.built().network.branches;
  const std::optional<StepAction> action =
      decide(*control, branches[control->watched], branches[control->capacitor], volts);
  if (!action) return 0;
  return controlled->is_open_at(0) || action->steps > steps_in_service() ? 1 : -1;
}

std::optional<double> CapControl::sample(Solution& solution) {
  if (controlled == nullptr || !controlled->enabled) return {};
  demand = overriding_demand(solution);
  if (demand == 0)
    demand = by_time || by_signal ? scheduled_demand(solution.settings()) : measured_demand(solution);
  const bool open = controlled->is_open_at(0);
  if (demand < 0 && !open) return off_delay;
  if (demand <= 0 || (!open && steps_in_service() == std::ssize(controlled->steps))) return {};
  return on_delay + std::max(dead_time - (solution.settings().seconds() - opened_at), 0.0);
}

void CapControl::act(Solution& solution) {
  const int steps = std::clamp(steps_in_service() + demand, 0, static_cast<int>(controlled->steps.size()));
  for (int k = 0; k < std::ssize(controlled->steps); ++k) controlled->steps[k].in_service = k < steps;
  controlled->operate({.open = steps == 0});
  if (steps == 0) opened_at = solution.settings().seconds();
  if (!controlled->is_shunt()) return solution.switches_changed();
  Builder& built = solution.built();
  apply(StepAction{0, steps}, *this, built.network.branches[built.branch_index(*controlled)]);
  solution.taps_changed();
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
      {"vbus", [](T& c, const Value& v) { c.connect(0, v); }},
      {"eventlog", harmless},
      {"usermodel", [](T& c, const Value& v) { v.context.pass_over(c, "the user-written model"); }},
      {"userdata", harmless},
      {"pctminkvar", &T::percent_min_kvar},
      {"reset",
       [](T& c, const Value& v) {
         if (v.yes()) c.reset();
       }},
      {"controlsignal", [](T& c, const Value& v) { c.signal = LoadShape::named_or_none(v); }},
  };
  static const ClassOf<T> type("capcontrol", {properties, element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
