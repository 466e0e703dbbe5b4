// PVSystem and Storage: a source of active power behind an inverter, which adds reactive power and limits
// both.

#include <algorithm>
#include <cmath>

#include "formats/opendss/builder.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/injector.hpp"

namespace mase::opendss {
namespace {

struct Inverter : Injector {
  [[nodiscard]] double efficiency(double dc_kw) const {
    return efficiency_curve != nullptr ? efficiency_curve->at(dc_kw / kva) : 1;
  }

  /// The kW and kvar put out when `kw` are on offer. `rated_kw` is the base of the two power thresholds.
  [[nodiscard]] Complex output(double kw, double rated_kw, bool on) const;
  void describe_output(Injection& injection, Complex kva_out) const;

  double kva = 0;
  double power_factor = 1;
  std::optional<double> kvar;  ///< If set, it holds instead of the power factor.
  double max_kvar = 0;
  double max_kvar_absorbed = 0;
  bool max_kvar_given = false;
  bool max_kvar_absorbed_given = false;
  double percent_cut_in = 0;
  double percent_cut_out = 0;
  double percent_kw_for_any_kvar = 0;
  double percent_kw_for_full_kvar = 0;
  bool kvar_needs_inverter_on = false;
  bool watts_first = false;
  bool power_factor_first = false;
  bool limit_current = false;
  int model = 1;
  const Curve* efficiency_curve = nullptr;
};

Complex Inverter::output(double kw, double rated_kw, bool on) const {
  const double wanted = kvar ? *kvar : reactive_power(kw, power_factor);
  const double percent_kw = 100 * std::abs(kw) / rated_kw;
  double limit = wanted > 0 ? max_kvar : max_kvar_absorbed;
  const bool ramping = percent_kw < percent_kw_for_full_kvar;
  if (ramping) limit *= percent_kw / percent_kw_for_full_kvar;
  double q = std::copysign(std::min(std::abs(wanted), limit), wanted);
  if (power_factor_first && !ramping && q != wanted) kw *= q / wanted;
  if (percent_kw < percent_kw_for_any_kvar || (!on && kvar_needs_inverter_on)) q = 0;

  const double apparent = std::hypot(kw, q);
  if (apparent <= kva) return {kw, q};
  if (power_factor_first) return Complex(kw, q) * (kva / apparent);
  const auto rest = [&](double used, double sign) {
    return std::copysign(std::sqrt(std::max(kva * kva - used * used, 0.0)), sign);
  };
  if (watts_first) return {std::clamp(kw, -kva, kva), rest(kw, q)};
  return {rest(q, kw), std::clamp(q, -kva, kva)};
}

void Inverter::describe_output(Injection& injection, Complex kva_out) const {
  using enum PowerModel;
  if (model == 3) fail("a user-written model is not supported");
  injection.model = model == 2 ? constant_impedance : limit_current ? limited_current : constant_power;
  if (injection.model == limited_current) injection.shape = {1};
  injection.power = -1000.0 * kva_out;
  injection.rated_va = 1000 * kva;
}

template <class T>
void set_inverter_kva(T& inverter, const Value& value) {
  inverter.kva = value.positive();
  if (!inverter.max_kvar_given) inverter.max_kvar = inverter.kva;
  if (!inverter.max_kvar_given && !inverter.max_kvar_absorbed_given)
    inverter.max_kvar_absorbed = inverter.kva;
}

template <class T>
void set_inverter_power_factor(T& inverter, const Value& value) {
  inverter.power_factor = value.number();
  inverter.kvar.reset();
}

template <class T>
std::vector<Property<T>> cut_off_properties() {
  return {{"%cutin", &T::percent_cut_in},
          {"%cutout", &T::percent_cut_out},
          {"effcurve", [](T& i, const Value& v) { i.efficiency_curve = &named<Curve>(v); }}};
}

template <class T>
std::vector<Property<T>> kvar_limit_properties() {
  const auto set_limit = [](T& i, const Value& v) {
    i.max_kvar = std::abs(v.number());
    i.max_kvar_given = true;
    if (!i.max_kvar_absorbed_given) i.max_kvar_absorbed = i.max_kvar;
  };
  const auto set_absorbed_limit = [](T& i, const Value& v) {
    i.max_kvar_absorbed = std::abs(v.number());
    i.max_kvar_absorbed_given = true;
  };
  return {{"kvarmax", +set_limit}, {"kvarmaxabs", +set_absorbed_limit}};
}

template <class T>
std::vector<Property<T>> priority_properties() {
  return {{"wattpriority", &T::watts_first},
          {"pfpriority", &T::power_factor_first},
          {"%pminnovars", &T::percent_kw_for_any_kvar},
          {"%pminkvarmax", &T::percent_kw_for_full_kvar}};
}

template <class T>
std::vector<Property<T>> inverter_model_properties() {
  return {{"%r %x", harmless},   {"model", [](T& i, const Value& v) { i.model = v.integer(1, 9); }},
          {"vminpu", &T::v_min}, {"vmaxpu", &T::v_max},
          {"balanced", only_no}, {"limitcurrent", &T::limit_current}};
}

template <class T>
std::vector<Property<T>> inverter_dynamics_properties() {
  const auto set_mode = [](T& /*inverter*/, const Value& v) {
    if (v.choice({"gfl", "gfm"}) == 1) fail("a grid-forming inverter is not supported");
  };
  return {{"kvdc kp pitol safevoltage safemode dynamiceq dynout", harmless},
          {"controlmode", +set_mode},
          {"amplimit amplimitgain spectrum", harmless}};
}

struct PvSystem : Inverter {
  void start(Circuit& /*circuit*/) override {
    kva = max_kvar = max_kvar_absorbed = 500;
    percent_cut_in = percent_cut_out = 20;
  }

  void finish() override { on = 100 * panel_kw() >= (on ? percent_cut_out : percent_cut_in) * kva; }

  [[nodiscard]] double panel_kw() const {
    return irradiance * peak_kw * (temperature_curve != nullptr ? temperature_curve->at(temperature) : 1);
  }

  void describe(Injection& injection, const Builder& /*builder*/) const override {
    const double kw = on ? std::min(panel_kw() * efficiency(panel_kw()), peak_kw * percent_of_peak / 100) : 0;
    injection.kind = InjectionKind::pv;
    describe_output(injection, output(kw, peak_kw, on));
  }

  double irradiance = 1;
  double peak_kw = 500;
  double percent_of_peak = 100;
  double temperature = 25;
  const Curve* temperature_curve = nullptr;
  bool on = true;
};

struct Storage : Inverter {
  enum class State { charging, idling, discharging };

  void start(Circuit& /*circuit*/) override { kva = max_kvar = max_kvar_absorbed = 25; }

  /// A store that is full, or down to its reserve, goes idle.
  void finish() override {
    if (state == State::charging ? kwh >= rated_kwh : kwh <= reserve_kwh) state = State::idling;
  }

  void describe(Injection& injection, const Builder& /*builder*/) const override {
    if (follows_shape || (!external && (charge_trigger != 0 || discharge_trigger != 0))) {
      fail("dispatch by a shape or by triggers is not supported; set its state and dispmode=external");
    }
    const double percent = state == State::charging ? -percent_charge : percent_discharge;
    double kw = rated_kw * std::copysign(std::min(std::abs(percent), percent_limit), percent) / 100;
    const double cut_out_kw = percent_cut_out * kva / 100;
    const bool on = state != State::idling && std::abs(kw) >= cut_out_kw * efficiency(cut_out_kw);
    const double idling_kw = percent_idling * rated_kw / 100;
    if (!on) kw = -idling_kw / efficiency(idling_kw);
    injection.kind = InjectionKind::storage;
    describe_output(injection, output(kw, rated_kw, on || cut_out_kw == 0));
  }

  State state = State::idling;
  double rated_kw = 25;
  bool kva_given = false;
  double percent_limit = 100;
  double percent_charge = 100;
  double percent_discharge = 100;
  double percent_idling = 1;
  double rated_kwh = 50;
  double kwh = 50;
  double percent_reserve = 20;
  double reserve_kwh = 0;
  double charge_trigger = 0;
  double discharge_trigger = 0;
  bool external = false;
  bool follows_shape = false;
};

void set_storage_kw(Storage& storage, const Value& value) {
  using enum Storage::State;
  const double kw = value.number();
  storage.state = kw > 0 ? discharging : kw < 0 ? charging : idling;
  if (kw != 0)
    (kw > 0 ? storage.percent_discharge : storage.percent_charge) = 100 * std::abs(kw) / storage.rated_kw;
}

void set_storage_kva(Storage& storage, const Value& value) {
  set_inverter_kva(storage, value);
  storage.kva_given = true;
}

void set_storage_rated_kw(Storage& storage, const Value& value) {
  storage.rated_kw = value.positive();
  if (!storage.kva_given) storage.kva = storage.rated_kw;
}

void set_storage_rated_kwh(Storage& storage, const Value& value) {
  storage.kwh = storage.rated_kwh = value.number();
  storage.reserve_kwh = storage.rated_kwh * storage.percent_reserve / 100;
}

void set_storage_reserve(Storage& storage, const Value& value) {
  storage.percent_reserve = value.number();
  storage.reserve_kwh = storage.rated_kwh * storage.percent_reserve / 100;
}

void set_storage_state(Storage& storage, const Value& value) {
  storage.state = static_cast<Storage::State>(value.choice({"ch", "idl", "dis"}));
}

void set_storage_dispatch(Storage& storage, const Value& value) {
  const int mode = value.choice({"external", "follow", "default", "loadlevel", "price"});
  storage.external = mode == 0;
  storage.follows_shape = mode == 1;
}

}  // namespace

const Class& pv_system_class() {
  using T = PvSystem;
  static const std::vector<Property<T>> panel_properties = {
      {"irradiance", &T::irradiance},
      {"pmpp", &T::peak_kw},
      {"%pmpp", &T::percent_of_peak},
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
                   {{"tyearly tdaily tduty class usermodel userdata debugtrace", harmless},
                    {"varfollowinverter", &T::kvar_needs_inverter_on},
                    {"dutystart", harmless}},
                   priority_properties<T>(),
                   kvar_limit_properties<T>(),
                   inverter_dynamics_properties<T>(),
                   element_properties<T>()});
  return type;
}

const Class& storage_class() {
  using T = Storage;
  static const std::vector<Property<T>> output_properties = {
      {"conn", set_delta<T>},
      {"kw", set_storage_kw},
      {"kvar", [](T& s, const Value& v) { s.kvar = v.number(); }},
      {"pf", set_inverter_power_factor<T>},
      {"kva", set_storage_kva},
  };
  static const std::vector<Property<T>> store_properties = {
      {"kwrated", set_storage_rated_kw},
      {"%kwrated", &T::percent_limit},
      {"kwhrated", set_storage_rated_kwh},
      {"kwhstored", &T::kwh},
      {"%stored", [](T& s, const Value& v) { s.kwh = s.rated_kwh * v.number() / 100; }},
      {"%reserve", set_storage_reserve},
      {"state", set_storage_state},
      {"%discharge", &T::percent_discharge},
      {"%charge", &T::percent_charge},
      {"%effcharge %effdischarge", harmless},
      {"%idlingkw", &T::percent_idling},
      {"%idlingkvar", harmless},
  };
  static const std::vector<Property<T>> dispatch_properties = {
      {"dispmode", set_storage_dispatch},
      {"dischargetrigger", &T::discharge_trigger},
      {"chargetrigger", &T::charge_trigger},
      {"timechargetrig class dynadll dynadata usermodel userdata debugtrace", harmless},
  };
  static const ClassOf<T> type("storage", {connection_properties<T>(),
                                           output_properties,
                                           cut_off_properties<T>(),
                                           {{"varfollowinverter", &T::kvar_needs_inverter_on}},
                                           kvar_limit_properties<T>(),
                                           priority_properties<T>(),
                                           store_properties,
                                           inverter_model_properties<T>(),
                                           shape_properties<T>(),
                                           dispatch_properties,
                                           inverter_dynamics_properties<T>(),
                                           element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
