#include <algorithm>

#include "core/text.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/inverter.hpp"

namespace mase::opendss {
namespace {

struct PvSystem : Inverter {
  void start(Circuit& circuit) override {
    Inverter::start(circuit);
    kva = rated_kw = max_kvar = max_kvar_absorbed = 500;
    percent_cut_in = percent_cut_out = 20;
  }

  void update() override {
    const LoadShape* warmth = temperature_shapes.of(clock->shapes());
    const double degrees = warmth != nullptr ? warmth->at(clock->seconds()).real() : temperature;
    panel_kw = irradiance * shapes.at(*clock).real() * rated_kw *
               (temperature_curve != nullptr ? temperature_curve->at(degrees) : 1);
    on = 100 * panel_kw >= (on ? percent_cut_out : percent_cut_in) * kva;
    put_out(on ? std::min(available_kw(), kw_limit.value_or(rated_kw * percent_of_rated / 100)) : 0, false);
  }

  [[nodiscard]] double available_kw() const override { return panel_kw * efficiency(panel_kw); }

  double irradiance = 1;
  double temperature = 25;
  const Curve* temperature_curve = nullptr;
  Shapes temperature_shapes;
  double panel_kw = 0;
};

template <const LoadShape* Shapes::*member>
void set_temperature_shape(PvSystem& system, const Value& value) {
  const Object* shape = value.context.circuit.find(temperature_shape_class(), value.text);
  system.temperature_shapes.*member = static_cast<const LoadShape*>(shape);
  if (shape == nullptr && value.text != "none")
    value.context.warn(
        fmt::format("no tshape {} is defined, so the temperature stays as it is", in_quotes(value.written)));
}

}  // namespace

const Class& pv_system_class() {
  using T = PvSystem;
  static const std::vector<Property<T>> panel_properties = {
      {"irradiance", &T::irradiance},
      {"pmpp", &T::rated_kw},
      {"%pmpp", &T::percent_of_rated},
      {"temperature", &T::temperature},
      {"pf", set_inverter_power_factor<T>},
      {"conn", set_delta<T>},
      {"kvar", [](T& p, const Value& v) { p.kvar = v.number(); }},
      {"kva", set_inverter_kva<T>},
  };
  static const ClassOf<T> type(
      "pvsystem", {connection_properties<T>(),
                   panel_properties,
                   cut_off_properties<T>(),
                   {{"p-tcurve", [](T& p, const Value& v) { p.temperature_curve = &named<Curve>(v); }}},
                   inverter_model_properties<T>(),
                   shape_properties<T>(),
                   {{"tyearly", set_temperature_shape<&Shapes::yearly>},
                    {"tdaily", set_temperature_shape<&Shapes::daily>},
                    {"tduty", set_temperature_shape<&Shapes::duty>},
                    {"class usermodel userdata debugtrace", harmless},
                    {"varfollowinverter", &T::kvar_needs_inverter_on},
                    {"dutystart", set_duty_start<T>}},
                   priority_properties<T>(),
                   kvar_limit_properties<T>(),
                   inverter_dynamics_properties<T>(),
                   element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
