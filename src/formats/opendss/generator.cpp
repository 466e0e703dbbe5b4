#include "formats/opendss/generator.hpp"

#include <cmath>

#include "formats/opendss/builder.hpp"
#include "formats/opendss/classes.hpp"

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

void set_generator_model(Generator& generator, const Value& value) {
  generator.model = value.integer(1, 7);
  if (generator.model == 6) fail("a user-written model is not supported");
}

}  // namespace

void Generator::take_peak(std::complex<double> peak) {
  kw = peak.real();
  set_generator_kvar(*this, peak.imag());
  power_factor = power_factor_of(kw, kvar).value_or(1);
}

void Generator::describe(Injection& injection, const Builder& builder) const {
  using enum PowerModel;
  constexpr PowerModel models[] = {constant_power,  constant_impedance, constant_power, fixed_q,
                                   fixed_reactance, constant_power,     limited_current};
  if (dispatch_value > 0 && dispatched && !forced_on) {
    fail("dispatch by load level or price is not supported; set forceon=yes or disable it");
  }
  const double scale = follows_multiplier ? builder.settings().generation_multiplier : 1;
  injection.kind = InjectionKind::generator;
  injection.model = models[model - 1];
  injection.power = -1000.0 * Complex(scale * kw, model >= 3 && model <= 5 ? kvar : scale * kvar);
  injection.rated_va = 1000 * (kva > 0 ? kva : 1.2 * std::abs(kw));
  // At its limit, OpenDSS reverses the reactive current of a generator.
  if (injection.model == limited_current) injection.shape = {-1};
  if (holds_voltage()) {
    injection.v_min = 0.1;
    injection.v_max = 10;
  }
}

const Class& generator_class() {
  using T = Generator;
  static const std::vector<Property<T>> output_properties = {
      {"kw", set_generator_output<&T::kw>},
      {"pf", set_generator_output<&T::power_factor>},
      {"kvar", set_generator_output<&T::kvar>},
      {"model", set_generator_model},
      {"vminpu", &T::v_min},
      {"vmaxpu", &T::v_max},
  };
  static const std::vector<Property<T>> properties = {
      {"dispmode",
       [](T& g, const Value& v) {
         g.dispatched = v.choice({"default", "loadlevel", "price"}) > 0;
       }},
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
      {"xd xdp xdpp h d usermodel userdata shaftmodel shaftdata dutystart debugtrace", harmless},
      {"balanced", only_no},
      {"xrdp", harmless},
      {"usefuel", only_no},
      {"fuelkwh %fuel %reserve refuel dynamiceq dynout spectrum", harmless},
  };
  static const ClassOf<T> type("generator", {connection_properties<T>(), output_properties,
                                             shape_properties<T>(), properties, element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
