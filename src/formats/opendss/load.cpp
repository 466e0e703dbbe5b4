// A load's size is whichever was given last: kW with a power factor or with kvar, kVA, a share of its
// transformer's kVA, or the energy billed. Each command brings kW, kvar and power factor into line.

#include <cmath>

#include "core/text.hpp"
#include "formats/opendss/builder.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/injector.hpp"

namespace mase::opendss {
namespace {

struct Load : Injector {
  enum class Size { kw, kw_and_kvar, kva, allocated, billed };
  enum class Status { variable, fixed, exempt };

  void start(Circuit& /*circuit*/) override {
    v_min = 0.95;
    v_max = 1.05;
    finish();
  }
  void finish() override;
  void describe(Injection& injection, Builder& builder) const override;
  [[nodiscard]] Complex power(const Settings& settings) const override;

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
  Status status = Status::variable;
  const GrowthShape* growth = nullptr;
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

Complex Load::power(const Settings& settings) const {
  const bool multiplied = status == Status::variable
                              ? settings.mode != SolutionMode::peak_day
                              : status == Status::exempt && settings.mode == SolutionMode::yearly;
  const double grown =
      growth != nullptr && settings.year != 0 ? growth->at(settings.year) : settings.growth();
  const double scale = grown * (multiplied ? settings.load_multiplier : 1);
  Complex drawn(scale * kw, scale * kvar);
  if (const LoadShape* shape = status == Status::fixed ? nullptr : shapes.of(settings.shapes())) {
    const Complex now = shape->at(settings.seconds());
    drawn = shape->actual ? now : Complex(drawn.real() * now.real(), drawn.imag() * now.imag());
    if (shape->actual && now.imag() == 0 && power_factor_given)
      drawn.imag(reactive_power(now.real(), power_factor));
  }
  const bool fixed_kvar = model == PowerModel::fixed_q || model == PowerModel::fixed_reactance;
  if (fixed_kvar && !settings.loads_are_admittances) drawn.imag(kvar);
  return 1000.0 * drawn;
}

void Load::describe(Injection& injection, Builder& /*builder*/) const {
  using enum PowerModel;
  injection.kind = InjectionKind::load;
  injection.model = model;
  injection.rated_va = 1000 * std::hypot(kw, kvar);
  injection.v_low = v_low;
  if (model == exponential) injection.shape = {watt_exponent, var_exponent};
  if (model == zip) {
    if (zip_shares.empty()) fail("model=8 needs ZIPV");
    injection.shape = zip_shares;
  }
}

void derive_allocated_size(Load& load) {
  if (load.size == Load::Size::billed) {
    load.kw = load.kwh / (24 * load.days) * load.peak_per_mean;
  } else if (load.size == Load::Size::allocated && load.transformer_kva > 0) {
    load.kw = load.transformer_kva * load.allocation * std::abs(load.power_factor);
  } else {
    return;
  }
  load.kvar = reactive_power(load.kw, load.power_factor);
}

void set_load_growth(Load& load, const Value& value) {
  load.growth =
      static_cast<const GrowthShape*>(value.context.circuit.find(GrowthShape::definition(), value.text));
  if (load.growth == nullptr && value.text != "none")
    value.context.warn(fmt::format("no growthshape {} is defined, so loads grow at the default rate",
                                   in_quotes(value.written)));
}

template <Load::Size size, double Load::*member>
void set_load_size(Load& load, const Value& value) {
  load.*member = value.number();
  load.size = size;
  if (size == Load::Size::kw_and_kvar) load.power_factor_given = false;
  derive_allocated_size(load);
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

void scale_allocation(Element& element, double factor) {
  auto& load = static_cast<Load&>(element);
  if (load.size == Load::Size::allocated) load.allocation *= factor;
  if (load.size == Load::Size::billed) load.peak_per_mean *= factor;
  derive_allocated_size(load);
}

const Class& load_class() {
  using T = Load;
  using enum Load::Size;
  static const std::vector<Property<T>> size_properties = {
      {"kw", set_load_size<kw, &T::kw>},
      {"pf", set_load_power_factor},
      {"model", [](T& l, const Value& v) { l.model = static_cast<PowerModel>(v.integer(1, 8)); }},
  };
  static const std::vector<Property<T>> properties = {
      {"growth", set_load_growth},
      {"conn", set_delta<T>},
      {"kvar", set_load_size<kw_and_kvar, &T::kvar>},
      // OpenDSS's power flow cancels the current through this impedance.
      {"rneut xneut", harmless},
      {"status",
       [](T& l, const Value& v) {
         l.status = static_cast<Load::Status>(v.choice({"variable", "fixed", "exempt"}));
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
