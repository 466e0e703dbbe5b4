// A load's size is whichever was given last: kW with a power factor or with kvar, kVA, a share of its
// transformer's kVA, or the energy billed. Each command brings kW, kvar and power factor into line.

#include <cmath>

#include "formats/opendss/builder.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/injector.hpp"

namespace mase::opendss {
namespace {

struct Load : Injector {
  enum class Size { kw, kw_and_kvar, kva, allocated, billed };

  void start(Circuit& /*circuit*/) override {
    v_min = 0.95;
    v_max = 1.05;
    finish();
  }
  void finish() override;
  void describe(Injection& injection, const Builder& builder) const override;

  void take_peak(Complex peak) override {
    kw = peak.real();
    kvar = peak.imag();
    size = power_factor_given ? Size::kw : Size::kw_and_kvar;
  }

  Size size = Size::kw;
  double kw = 10;
  double kvar = 0;
  double kva = 0;
  double power_factor = 0.88;
  bool power_factor_given = false;
  bool power_factor_changed = false;  ///< In this command.
  double transformer_kva = 0;
  double allocation = 0.5;
  double kwh = 0;
  double days = 30;
  double peak_per_mean = 4;

  PowerModel model = PowerModel::constant_power;
  bool follows_multiplier = true;
  double v_low = 0.5;
  double watt_exponent = 1;
  double var_exponent = 2;
  std::vector<double> zip_shares;
};

void Load::finish() {
  if (size == Size::kva) kw = kva * std::abs(power_factor);
  if (size == Size::kw_and_kvar) {
    power_factor = power_factor_of(kw, kvar).value_or(power_factor);
  } else if (size == Size::kw || size == Size::kva || power_factor_changed) {
    kvar = reactive_power(kw, power_factor);
  }
  if (size != Size::kva) kva = std::hypot(kw, kvar);
  power_factor_changed = false;
}

void Load::describe(Injection& injection, const Builder& builder) const {
  using enum PowerModel;
  const double scale = follows_multiplier ? builder.settings().load_multiplier : 1;
  injection.kind = InjectionKind::load;
  injection.model = model;
  injection.power =
      1000.0 * Complex(scale * kw, model == fixed_q || model == fixed_reactance ? kvar : scale * kvar);
  injection.rated_va = 1000 * std::hypot(kw, kvar);
  injection.v_low = v_low;
  if (model == exponential) injection.shape = {watt_exponent, var_exponent};
  if (model == zip) {
    if (zip_shares.empty()) fail("model=8 needs ZIPV");
    injection.shape = zip_shares;
  }
}

template <Load::Size size, double Load::*member>
void set_load_size(Load& load, const Value& value) {
  load.*member = value.number();
  load.size = size;
  if (size == Load::Size::kw_and_kvar) load.power_factor_given = false;
  if (size == Load::Size::billed || (size == Load::Size::allocated && load.transformer_kva > 0)) {
    load.kw = size == Load::Size::billed
                  ? load.kwh / (24 * load.days) * load.peak_per_mean
                  : load.transformer_kva * load.allocation * std::abs(load.power_factor);
    load.kvar = reactive_power(load.kw, load.power_factor);
  }
}

void set_load_power_factor(Load& load, const Value& value) {
  load.power_factor = value.number();
  load.power_factor_given = load.power_factor_changed = true;
}

void set_zip_shares(Load& load, const Value& value) {
  load.zip_shares = value.numbers();
  if (load.zip_shares.size() < 6 || load.zip_shares.size() > 7)
    fail("expected 7 numbers: Z, I, P of kW, of kvar, and a cut-off");
  load.zip_shares.resize(7);
}

}  // namespace

const Class& load_class() {
  using T = Load;
  using enum Load::Size;
  static const std::vector<Property<T>> size_properties = {
      {"kw", set_load_size<kw, &T::kw>},
      {"pf", set_load_power_factor},
      {"model", [](T& l, const Value& v) { l.model = static_cast<PowerModel>(v.integer(1, 8)); }},
  };
  static const std::vector<Property<T>> properties = {
      {"growth", harmless},
      {"conn", set_delta<T>},
      {"kvar", set_load_size<kw_and_kvar, &T::kvar>},
      // OpenDSS's power flow cancels the current through this impedance.
      {"rneut xneut", harmless},
      {"status",
       [](T& l, const Value& v) {
         l.follows_multiplier = v.choice({"variable", "fixed", "exempt"}) == 0;
       }},
      {"class", harmless},
      {"vminpu", &T::v_min},
      {"vmaxpu", &T::v_max},
      {"vminnorm vminemerg", harmless},
      {"xfkva", set_load_size<allocated, &T::transformer_kva>},
      {"allocationfactor", set_load_size<allocated, &T::allocation>},
      {"kva", set_load_size<kva, &T::kva>},
      {"%mean %stddev", harmless},
      {"cvrwatts", &T::watt_exponent},
      {"cvrvars", &T::var_exponent},
      {"kwh", set_load_size<billed, &T::kwh>},
      {"kwhdays", set_load_size<billed, &T::days>},
      {"cfactor", set_load_size<billed, &T::peak_per_mean>},
      {"cvrcurve numcust", harmless},
      {"zipv", set_zip_shares},
      {"%seriesrl relweight", harmless},
      {"vlowpu", &T::v_low},
      {"puxharm xrharm spectrum", harmless},
  };
  static const ClassOf<T> type("load", {connection_properties<T>(), size_properties, shape_properties<T>(),
                                        properties, element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
