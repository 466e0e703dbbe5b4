#include "formats/opendss/generator.hpp"

#include <cmath>
#include <numbers>

#include "formats/opendss/builder.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"

namespace mase::opendss {
namespace {

void set_generator_kvar(Generator& generator, double kvar) {
  generator.kvar = kvar;
  generator.max_kvar = 2 * kvar;
  generator.min_kvar = -2 * kvar;
}

template <double Generator::*member>
void set_generator_output(Generator& generator, const Value& value) {
  generator.*member = value.number();
  if (member == &Generator::kvar) {
    set_generator_kvar(generator, generator.kvar);
    generator.power_factor = power_factor_of(generator.kw, generator.kvar).value_or(1);
  } else if (generator.power_factor != 0) {
    set_generator_kvar(generator, reactive_power(generator.kw, generator.power_factor));
  }
}

void set_generator_dispatch(Generator& generator, const Value& value) {
  const int mode = value.choice({"default", "loadlevel", "price"});
  generator.dispatched = mode > 0;
  generator.by_price = mode == 2;
}

bool is_running(const Generator& generator, const Settings& settings) {
  if (!generator.dispatched || generator.forced_on || generator.dispatch_value <= 0) return true;
  return (generator.by_price ? settings.price_signal : settings.load_level()) >= generator.dispatch_value;
}

}  // namespace

void Generator::take_peak(std::complex<double> peak) {
  kw = peak.real();
  set_generator_kvar(*this, peak.imag());
  power_factor = power_factor_of(kw, kvar).value_or(1);
}

Complex Generator::power(const Settings& settings) const {
  // OpenDSS leaves a generator that is off a trace of load.
  if (!is_running(*this, settings)) return 0.1 * kw;
  Complex output(kw, kvar);
  if (follows_multiplier) {
    const bool lacks_shape = settings.shapes() == ShapeClass::yearly && shapes.yearly == nullptr;
    const LoadShape* shape = lacks_shape ? nullptr : shapes.of(settings.shapes());
    const Complex now = shape != nullptr ? shapes.at(settings) : Complex(1, 1);
    output = shape != nullptr && shape->actual
                 ? now
                 : settings.generation_multiplier * Complex(kw * now.real(), kvar * now.imag());
  }
  if (model >= 3 && model <= 5 && !settings.loads_are_admittances) output.imag(kvar);
  return -1000.0 * output;
}

bool Generator::refresh(Builder& builder) const {
  Complex& drawn = builder.injections_of(*this).front().power;
  const double held_var = drawn.imag();
  Injector::refresh(builder);
  if (holds_voltage() && is_running(*this, builder.settings())) drawn.imag(held_var);
  return false;
}

void Generator::describe(Injection& injection, Builder& builder) const {
  using enum PowerModel;
  constexpr PowerModel models[] = {constant_power,  constant_impedance, constant_power, fixed_q,
                                   fixed_reactance, constant_power,     limited_current};
  if (model == 6) builder.context().pass_over(*this, "the user-written model");
  if (uses_fuel) builder.context().pass_over(*this, "the fuel");
  injection.kind = InjectionKind::generator;
  injection.model = models[model - 1];
  injection.rated_va = 1000 * (kva > 0 ? kva : 1.2 * std::abs(kw));
  // At its limit, OpenDSS reverses the reactive current of a generator.
  if (injection.model == limited_current) injection.shape = {-1};
  if (holds_voltage()) {
    injection.v_min = 0.1;
    injection.v_max = 10;
  }
  if (holds_voltage() && is_running(*this, builder.settings()) && !is_opened() &&
      !builder.settings().loads_are_admittances) {
    builder.voltage_holders.push_back({static_cast<int>(builder.network.injections.size()),
                                       1000 * held_pu * kv / (phases > 1 ? std::numbers::sqrt3 : 1),
                                       1000 * min_kvar, 1000 * max_kvar});
  }
}

const Class& generator_class() {
  using T = Generator;
  static const std::vector<Property<T>> output_properties = {
      {"kw", set_generator_output<&T::kw>},
      {"pf", set_generator_output<&T::power_factor>},
      {"kvar", set_generator_output<&T::kvar>},
      {"model", [](T& g, const Value& v) { g.model = v.integer(1, 7); }},
      {"vminpu", &T::v_min},
      {"vmaxpu", &T::v_max},
  };
  static const std::vector<Property<T>> properties = {
      {"dispmode", set_generator_dispatch},
      {"dispvalue", &T::dispatch_value},
      {"conn", set_delta<T>},
      {"status",
       [](T& g, const Value& v) {
         g.follows_multiplier = v.choice({"variable", "fixed"}) == 0;
       }},
      {"class", harmless},
      {"vpu", &T::held_pu},
      {"maxkvar", &T::max_kvar},
      {"minkvar", &T::min_kvar},
      {"pvfactor", harmless},
      {"forceon", &T::forced_on},
      {"kva", &T::kva},
      {"mva", [](T& g, const Value& v) { g.kva = 1000 * v.number(); }},
      {"xd xdp xdpp h d usermodel userdata shaftmodel shaftdata", harmless},
      {"dutystart", set_duty_start<T>},
      {"debugtrace", harmless},
      {"balanced", &T::balanced},
      {"xrdp", harmless},
      {"usefuel", &T::uses_fuel},
      {"fuelkwh %fuel %reserve refuel dynamiceq dynout spectrum", harmless},
  };
  static const ClassOf<T> type("generator", {connection_properties<T>(), output_properties,
                                             shape_properties<T>(), properties, element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
