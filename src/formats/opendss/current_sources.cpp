// Isource, VCCS and IndMach012: the elements that are known by their currents, not by a power.

#include <algorithm>
#include <numbers>

#include "core/angles.hpp"
#include "formats/opendss/builder.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/injector.hpp"

namespace mase::opendss {
namespace {

/// Each phase of a terminal, to ground.
std::vector<Leg> legs_to_ground(const Injector& injector, int terminal, Builder& builder) {
  std::vector<NodeId> nodes;
  builder.connect(injector, terminal, injector.phases, nodes);
  std::vector<Leg> legs;
  legs.reserve(nodes.size());
  for (const NodeId node : nodes) legs.push_back({node, ground});
  return legs;
}

struct CurrentSource : Injector {
  void start(Circuit& /*circuit*/) override { frequency = base_frequency; }
  void describe(Injection& injection, Builder& /*builder*/) const override {
    injection.kind = InjectionKind::current_source;
  }
  [[nodiscard]] Complex power(const Settings& /*settings*/) const override { return 0; }
  [[nodiscard]] bool has_unequal_legs() const override { return true; }

  /// A leg lies on one bus, so a source between two has legs on each.
  std::vector<Leg> connect_legs(Builder& builder) const override {
    std::vector<Leg> legs = legs_to_ground(*this, 0, builder);
    if (terminals.empty() || terminals[1].bus < 0) return legs;
    const std::vector<Leg> returns = legs_to_ground(*this, 1, builder);
    for (int k = 0; k < phases; ++k) {
      if (terminals[0].bus == terminals[1].bus) {
        legs[k].to = returns[k].from;
      } else {
        legs.push_back(returns[k]);
      }
    }
    return legs;
  }

  [[nodiscard]] std::vector<Complex> leg_currents(const Injection& whole, std::span<const Complex> across,
                                                  const Settings& settings) const override {
    std::vector<Complex> drawn(across.size());
    if (std::abs(frequency - settings.frequency) > 1e-3) return drawn;
    for (int k = 0; k < std::ssize(drawn); ++k) {
      if (whole.legs[k].from == whole.legs[k].to) continue;
      const double angle = radians(degrees - sequence * 360.0 * (k % phases) / phases);
      drawn[k] = (k < phases ? -amps : amps) * shapes.at(settings).real() * std::polar(1.0, angle);
    }
    return drawn;
  }

  double amps = 0;
  double degrees = 0;
  double frequency = 60;
  int sequence = 1;  ///< 1, 0 or −1.
};

/// In a power flow it puts out a share of its rated current, in phase with the voltage.
struct Converter : Injector {
  void start(Circuit& /*circuit*/) override { phases = 1; }
  std::vector<Leg> connect_legs(Builder& builder) const override { return legs_to_ground(*this, 0, builder); }
  [[nodiscard]] Complex power(const Settings& /*settings*/) const override {
    return -rated_watts * percent / 100;
  }

  void describe(Injection& injection, Builder& /*builder*/) const override {
    injection.kind = InjectionKind::converter;
    injection.model = PowerModel::constant_current;
    injection.volts = rated_volts / (phases == 3 ? std::numbers::sqrt3 : 1);
    injection.v_min = 0;
    injection.v_max = 1000;
    injection.rated_va = rated_watts;
  }

  double rated_watts = 250;
  double rated_volts = 208;
  double percent = 100;
};

/// The equivalent circuit of an induction machine at slip s for the positive sequence, and 2 − s for the
/// negative. The slip is the one at which it draws its kW.
struct InductionMachine : Injector {
  std::vector<Leg> connect_legs(Builder& builder) const override {
    if (phases != 3) fail("it is modelled on three phases only; use a Load instead");
    return legs_to_ground(*this, 0, builder);
  }
  void describe(Injection& injection, Builder& /*builder*/) const override {
    injection.kind = InjectionKind::machine;
    injection.rated_va = 1000 * kva;
  }
  [[nodiscard]] Complex power(const Settings& settings) const override {
    const LoadShape* shape = shapes.of(settings.shapes());
    return 1000 * (shape != nullptr && shape->actual ? 1 : kw) * shapes.at(settings).real();
  }
  [[nodiscard]] bool has_unequal_legs() const override { return true; }

  [[nodiscard]] Complex admittance(double at_slip) const {
    const Complex rotor = at_slip / Complex(rotor_r, rotor_x * at_slip);
    const Complex per_unit = Complex(stator_r, stator_x) + 1.0 / (rotor + 1.0 / Complex(0, magnetising_x));
    return kva / (1000 * kv * kv) / per_unit;
  }

  /// By bisection, between the slips at which the power peaks.
  [[nodiscard]] double slip_for(double watts, double phase_volts) const {
    constexpr int halvings = 60;
    double high = std::min(max_slip, rotor_r / (stator_x + rotor_x));
    double low = -high;
    const auto drawn = [&](double at_slip) {
      return 3 * phase_volts * phase_volts * admittance(at_slip).real();
    };
    if (drawn(high) < watts) return max_slip;
    if (drawn(low) > watts) return -max_slip;
    for (int k = 0; k < halvings; ++k) {
      const double middle = (low + high) / 2;
      (drawn(middle) < watts ? low : high) = middle;
    }
    return low;
  }

  [[nodiscard]] std::vector<Complex> leg_currents(const Injection& whole, std::span<const Complex> across,
                                                  const Settings& /*settings*/) const override {
    const Complex positive = sequence_of(across, 1);
    const double now = fixed_slip ? std::min(std::max(slip, -max_slip), max_slip)
                                  : slip_for(whole.power.real(), std::abs(positive));
    std::vector<Complex> drawn(3);
    for (int k = 0; k < 3; ++k)
      drawn[k] = admittance(now) * positive * turn_to_phase(k) +
                 admittance(2 - now) * sequence_of(across, -1) * turn_to_phase(-k);
    return drawn;
  }

  double kw = 1000;
  double kva = 1200;
  double stator_r = 0.0053;  ///< Per unit.
  double stator_x = 0.106;
  double rotor_r = 0.007;
  double rotor_x = 0.12;
  double magnetising_x = 4;
  double slip = 0.007;
  double max_slip = 0.1;
  bool fixed_slip = false;
};

}  // namespace

const Class& current_source_class() {
  using T = CurrentSource;
  static const std::vector<Property<T>> properties = {
      {"bus1", [](T& s, const Value& v) { s.connect(0, v); }},
      {"amps", &T::amps},
      {"angle", &T::degrees},
      {"frequency", &T::frequency},
      {"phases", [](T& s, const Value& v) { s.phases = v.count(); }},
      {"scantype", harmless},
      {"sequence",
       [](T& s, const Value& v) {
         s.sequence = v.choice({"negative", "zero", "positive"}) - 1;
       }},
  };
  static const ClassOf<T> type(
      "isource", {properties,
                  shape_properties<T>(),
                  {{"bus2", [](T& s, const Value& v) { s.connect(1, v); }}, {"spectrum", harmless}},
                  element_properties<T>()});
  return type;
}

const Class& converter_class() {
  using T = Converter;
  static const std::vector<Property<T>> properties = {
      {"bus1", [](T& c, const Value& v) { c.connect(0, v); }},
      {"phases", [](T& c, const Value& v) { c.phases = v.count(); }},
      {"prated", &T::rated_watts},
      {"vrated", [](T& c, const Value& v) { c.rated_volts = v.positive(); }},
      {"ppct", &T::percent},
      {"bp1 bp2 filter fsample rmsmode imaxpu vrmstau irmstau spectrum", harmless},
  };
  static const ClassOf<T> type("vccs", {properties, element_properties<T>()});
  return type;
}

const Class& induction_machine_class() {
  using T = InductionMachine;
  static const std::vector<Property<T>> properties = {
      {"kw", &T::kw},
      {"pf conn", harmless},
      {"kva", [](T& m, const Value& v) { m.kva = v.positive(); }},
      {"h d", harmless},
      {"purs", &T::stator_r},
      {"puxs", &T::stator_x},
      {"purr", &T::rotor_r},
      {"puxr", &T::rotor_x},
      {"puxm", &T::magnetising_x},
      {"slip", &T::slip},
      {"maxslip", &T::max_slip},
      {"slipoption",
       [](T& m, const Value& v) {
         m.fixed_slip = v.choice({"variableslip", "fixedslip"}) == 1;
       }},
  };
  static const ClassOf<T> type("indmach012", {connection_properties<T>(),
                                              properties,
                                              shape_properties<T>(),
                                              {{"debugtrace spectrum", harmless}},
                                              element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
