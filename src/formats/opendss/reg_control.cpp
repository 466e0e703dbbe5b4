// RegControl. What it decides is in network/controls.hpp.

#include <algorithm>

#include "formats/opendss/classes.hpp"
#include "formats/opendss/solution.hpp"
#include "formats/opendss/transformer.hpp"
#include "network/controls.hpp"

namespace mase::opendss {
namespace {

struct RegControl : ControlElement, mase::RegControl {
  using Element::name;

  void add_control_to(Builder& builder) const override {
    if (auto control = placed(builder)) builder.network.reg_controls.push_back(std::move(*control));
  }
  [[nodiscard]] bool is_in_network() const override { return true; }
  std::optional<double> sample(Solution& solution) override;
  void act(Solution& solution) override;

  /// With the network's indices. Nothing if its transformer is disabled.
  [[nodiscard]] std::optional<mase::RegControl> placed(const Builder& builder) const;

  Transformer* controlled = nullptr;
  double tap_delay = 2;  ///< Between the taps of one correction, where the controls keep time.
  bool moving = false;
  TapAction wanted;
};

std::optional<mase::RegControl> RegControl::placed(const Builder& builder) const {
  if (controlled == nullptr) fail("it needs a transformer");
  mase::RegControl control = *this;
  control.name = name;
  control.transformer = builder.branch_index(*controlled);
  if (control.transformer == none) return {};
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
  return control;
}

std::optional<double> RegControl::sample(Solution& solution) {
  const std::span<const Complex> volts = solution.volts();
  std::optional<mase::RegControl> control = placed(solution.built());
  if (!control) return {};
  const bool keeps_time = solution.settings().control_mode != ControlMode::settle;
  if (keeps_time) control->max_tap_change = std::min(max_tap_change, 1);
  const std::optional<TapAction> action =
      decide(*control, solution.built().network.branches[control->transformer], volts);
  moving = moving && action && action->reversed == reversed;
  if (!action) return {};
  wanted = *action;
  return keeps_time && moving ? tap_delay : action->delay;
}

void RegControl::act(Solution& solution) {
  Builder& built = solution.built();
  moving = wanted.reversed == reversed;
  apply(wanted, *this, built.network.branches[built.branch_index(*controlled)]);
  controlled->windings[tap_winding].tap = wanted.tap;
  solution.taps_changed();
}

void set_regulated_transformer(RegControl& control, const Value& value) {
  Circuit& circuit = value.context.circuit;
  const bool is_auto = circuit.find(Transformer::definition(), value.text) == nullptr &&
                       circuit.find(autotransformer_class(), value.text) != nullptr;
  control.controlled = &static_cast<Transformer&>(
      named_object(is_auto ? autotransformer_class() : Transformer::definition(), value));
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

}  // namespace

const Class& reg_control_class() {
  using T = RegControl;
  static const std::vector<Property<T>> properties = {
      {"transformer", set_regulated_transformer},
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
      {"tapdelay", &T::tap_delay},
      {"debugtrace", harmless},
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

}  // namespace mase::opendss
