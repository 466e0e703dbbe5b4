#include "formats/opendss/storage.hpp"

#include <algorithm>

#include "formats/opendss/classes.hpp"
#include "formats/opendss/solution.hpp"

namespace mase::opendss {
namespace {

/// Discharges above one level and charges below another, or else from an hour of the day.
void follow_triggers(Storage& store, double level) {
  using enum Storage::State;
  if (store.charge_trigger == 0 && store.discharge_trigger == 0) return;
  const bool full = store.kwh >= store.rated_kwh;
  const bool empty = store.kwh <= store.reserve_kwh;
  if (store.state == charging && store.charge_trigger != 0 && (store.charge_trigger < level || full))
    store.state = idling;
  if (store.state == discharging && store.discharge_trigger != 0 &&
      (store.discharge_trigger > level || empty))
    store.state = idling;
  if (store.state != idling) return;
  if (store.discharge_trigger != 0 && store.discharge_trigger < level && !empty) {
    store.state = discharging;
  } else if (store.charge_trigger != 0 && store.charge_trigger > level && !full) {
    store.state = charging;
  }
  if (store.charge_hour > 0 &&
      std::abs(store.clock->hour_of_day() - store.charge_hour) < store.clock->step_seconds / 3600)
    store.state = charging;
}

void dispatch_store(Storage& store) {
  using enum Storage::Dispatch;
  using enum Storage::State;
  const Settings& clock = *store.clock;
  if (store.dispatch == load_level) return follow_triggers(store, clock.load_level());
  if (store.dispatch == price) return follow_triggers(store, clock.price_signal);
  if (store.dispatch == external) return;
  const double level = store.shapes.at(clock).real();
  if (clock.shapes() != ShapeClass::none) {
    if (store.dispatch == triggers) return follow_triggers(store, level);
    store.set_state(level > 0 ? discharging : level < 0 ? charging : idling);
  }
}

/// The kW on the battery's side of the inverter, for those at the terminals. Both are magnitudes.
double battery_kw(const Storage& store, double terminal_kw) {
  constexpr int rounds = 30;
  double kw = terminal_kw;
  for (int round = 0; round < rounds && store.efficiency_curve != nullptr; ++round) {
    const double efficiency = store.efficiency(kw);
    kw = store.state == Storage::State::discharging ? terminal_kw / efficiency : terminal_kw * efficiency;
  }
  return kw;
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
  storage.dispatch =
      static_cast<Storage::Dispatch>(value.choice({"external", "follow", "default", "loadlevel", "price"}));
}

}  // namespace

void Storage::start(Circuit& circuit) {
  Inverter::start(circuit);
  kva = rated_kw = max_kvar = max_kvar_absorbed = 25;
}

void Storage::set_state(State wanted) {
  state = (wanted == State::charging ? kwh < rated_kwh : kwh > reserve_kwh) ? wanted : State::idling;
}

void Storage::set_kw(double kw) {
  state = kw > 0 ? State::discharging : kw < 0 ? State::charging : State::idling;
  if (kw != 0) (kw > 0 ? percent_discharge : percent_charge) = 100 * std::abs(kw) / rated_kw;
}

double Storage::idling_kw() const {
  const double kw = percent_idling * rated_kw / 100;
  return kw / efficiency(kw);
}

void Storage::update() {
  dispatch_store(*this);
  set_state(state);
  double kw = rated_kw * (state == State::charging ? -percent_charge : percent_discharge) / 100;
  if (dispatch == Dispatch::follow && state != State::idling) {
    kw = rated_kw * shapes.at(*clock).real();
    (state == State::charging ? percent_charge : percent_discharge) = 100 * std::abs(kw) / rated_kw;
  }
  if (state == State::idling) kw = -idling_kw();
  const double threshold = (on ? percent_cut_out : percent_cut_in) * kva / 100;
  on = std::abs(kw) >=
       (state == State::discharging ? threshold * efficiency(threshold) : threshold / efficiency(threshold));
  if (!on) state = State::idling;
  if (state == State::idling) return put_out(-idling_kw(), true);
  const double limit = std::min(rated_kw * percent_of_rated / 100,
                                std::max(kw_limit.value_or(rated_kw * percent_of_rated), 0.0));
  put_out(state == State::charging ? std::max(kw, -limit) : std::min(kw, limit), false);
}

Complex Storage::power(const Settings& settings) const {
  if (!settings.loads_are_admittances) return Inverter::power(settings);
  return 1000 * (state == State::charging ? rated_kw : state == State::discharging ? -rated_kw : 0);
}

double Storage::available_kw() const {
  const double kw = battery_kw(*this, std::abs(output.real()));
  return (state == State::discharging ? kw : -kw) * efficiency(kw);
}

void Storage::finish_step(Solution& solution) {
  if (state == State::idling) return;
  const double terminal_kw = solution.flow_at(*this, 0).value_or(TerminalFlow()).total_kva.real();
  const double kw = battery_kw(*this, std::abs(terminal_kw));
  const double gain = (state == State::charging ? kw : -kw) - percent_idling * rated_kw / 100;
  kwh += (gain > 0 ? gain * charge_efficiency / 100 : gain * 100 / discharge_efficiency) *
         clock->step_seconds / 3600;
  if (gain > 0 ? kwh <= rated_kwh : kwh >= reserve_kwh) return;
  kwh = gain > 0 ? rated_kwh : reserve_kwh;
  state = State::idling;
}

const Class& storage_class() {
  using T = Storage;
  static const std::vector<Property<T>> output_properties = {
      {"conn", set_delta<T>},
      {"kw", [](T& s, const Value& v) { s.set_kw(v.number()); }},
      {"kvar", [](T& s, const Value& v) { s.kvar = v.number(); }},
      {"pf", set_inverter_power_factor<T>},
      {"kva", set_storage_kva},
  };
  static const std::vector<Property<T>> store_properties = {
      {"kwrated", set_storage_rated_kw},
      {"%kwrated", &T::percent_of_rated},
      {"kwhrated", set_storage_rated_kwh},
      {"kwhstored", &T::kwh},
      {"%stored", [](T& s, const Value& v) { s.kwh = s.rated_kwh * v.number() / 100; }},
      {"%reserve", set_storage_reserve},
      {"state", set_storage_state},
      {"%discharge", &T::percent_discharge},
      {"%charge", &T::percent_charge},
      {"%effcharge", &T::charge_efficiency},
      {"%effdischarge", &T::discharge_efficiency},
      {"%idlingkw", &T::percent_idling},
      {"%idlingkvar", harmless},
  };
  static const std::vector<Property<T>> dispatch_properties = {
      {"dispmode", set_storage_dispatch},
      {"dischargetrigger", &T::discharge_trigger},
      {"chargetrigger", &T::charge_trigger},
      {"timechargetrig", &T::charge_hour},
      {"class dynadll dynadata usermodel userdata debugtrace", harmless},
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
