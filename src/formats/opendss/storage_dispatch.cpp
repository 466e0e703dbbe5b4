// What a StorageController does in each of its modes.

#include <algorithm>
#include <numbers>
#include <numeric>
#include <utility>

#include "formats/opendss/solution.hpp"
#include "formats/opendss/storage_controller.hpp"

namespace mase::opendss {
namespace {

using StoreState = Storage::State;

double fleet_sum(const StorageController& control, auto of_store) {
  double sum = 0;
  for (const Storage* store : control.fleet) sum += std::invoke(of_store, *store);
  return sum;
}

bool has_charge(const StorageController& control) {
  return fleet_sum(control, &Storage::kwh) > fleet_sum(control, &Storage::reserve_kwh);
}
bool has_room(const StorageController& control) {
  return fleet_sum(control, &Storage::kwh) < fleet_sum(control, &Storage::rated_kwh);
}

void set_fleet_state(StorageController& control, StoreState state) {
  for (Storage* store : control.fleet) store->set_state(state);
  control.state = state;
}

void set_fleet_rate(const StorageController& control, double Storage::*rate, double percent) {
  for (Storage* store : control.fleet) store->*rate = percent;
}

bool is_due(double hour, const Settings& clock) {
  return hour > 0 && std::abs(clock.hour_of_day() - hour) < clock.step_seconds / 7200;
}

/// Returns whether it started to.
bool discharge_by_time(StorageController& control, const Settings& clock) {
  if (!is_due(control.discharge_hour, clock)) {
    control.may_charge = control.may_charge || control.discharge_hour > 0;
    return false;
  }
  if (control.state == StoreState::discharging || !has_charge(control)) return false;
  set_fleet_state(control, StoreState::discharging);
  set_fleet_rate(control, &Storage::percent_discharge, control.percent_discharge);
  control.inhibited = false;
  return true;
}

void charge_by_time(StorageController& control, const Settings& clock) {
  if (!is_due(control.charge_hour, clock) || control.state == StoreState::charging || !has_room(control))
    return;
  set_fleet_state(control, StoreState::charging);
  control.changed = control.inhibited = true;
  control.exhausted = false;
  control.release_at = clock.seconds() + 3600 * control.inhibit_hours;
}

/// Up a ramp, along a flat top, and down again.
void discharge_by_schedule(StorageController& control, const Settings& clock) {
  const double before = std::exchange(control.scheduled_percent, 0);
  if (control.discharge_hour <= 0) return;
  const double since = clock.hour_of_day() - control.discharge_hour;
  const double left = control.rise_hours + control.flat_hours + control.fall_hours - since;
  if (control.state != StoreState::discharging) {
    control.may_charge = !is_due(control.discharge_hour, clock);
    if (control.may_charge) return;
    control.changed = true;
    control.inhibited = false;
  }
  const bool rising = since < control.rise_hours;
  const double part = rising                      ? since / control.rise_hours
                      : left > control.fall_hours ? 1
                                                  : left / control.fall_hours;
  control.scheduled_percent = control.percent_discharge * (part > 0 ? std::min(part, 1.0) : 0);
  control.changed = control.changed || control.scheduled_percent != before;
  if (left < 0) {
    control.may_charge = true;
    return set_fleet_state(control, StoreState::idling);
  }
  if (control.changed) set_fleet_rate(control, &Storage::percent_discharge, control.scheduled_percent);
  if (control.changed && rising) set_fleet_state(control, StoreState::discharging);
}

void follow_fleet_shape(StorageController& control, const Settings& clock) {
  if (clock.shapes() != ShapeClass::none && clock.mode != SolutionMode::time)
    control.shape_level = control.shapes.at(clock).real();
  const StoreState before = control.state;
  const bool charging = control.shape_level < 0;
  control.may_charge = charging;
  double& percent = charging ? control.percent_charge : control.percent_discharge;
  if (control.shape_level == 0) {
    set_fleet_state(control, StoreState::idling);
  } else if (percent != 100 * std::abs(control.shape_level)) {
    percent = 100 * std::abs(control.shape_level);
    set_fleet_rate(control, charging ? &Storage::percent_charge : &Storage::percent_discharge, percent);
    set_fleet_state(control, charging ? StoreState::charging : StoreState::discharging);
    control.changed = true;
  }
  control.changed = control.changed || control.state != before;
}

/// The kW at the watched terminal or its amperes, and what one kW of the fleet adds to that.
struct FleetReading {
  double value = 0;
  double per_kw = 1;
  bool in_amps = false;
};

FleetReading read_terminal(const StorageController& control, bool in_amps, Solution& solution) {
  const std::optional<TerminalFlow> flow = solution.flow_at(*control.watched, control.terminal);
  if (!flow) return {};
  const auto phases = static_cast<double>(flow->volts.size());
  std::vector<double> values;
  for (std::size_t k = 0; k < flow->volts.size(); ++k)
    values.push_back(in_amps ? std::abs(flow->amps[k]) : flow->kva(k).real());
  if (in_amps) return {chosen_value(control.phase, values), 1000 / (std::abs(flow->volts[0]) * phases), true};
  if (phases == 1) return {flow->total_kva.real()};
  const auto size = [](double kw) { return std::abs(kw); };
  if (control.phase == highest_phase) return {phases * std::ranges::max(values, {}, size)};
  if (control.phase == lowest_phase) return {phases * std::ranges::min(values, {}, size)};
  return {phases * chosen_value(control.phase, values)};
}

/// Shares out `excess`, in the reading's unit, among stores that go in one direction.
void share_out(StorageController& control, StoreState direction, double excess, bool in_amps) {
  if (control.state != direction) set_fleet_state(control, direction);
  const double sign = direction == StoreState::discharging ? 1 : -1;
  const double all_weights = std::accumulate(control.weights.begin(), control.weights.end(), 0.0);
  for (std::size_t k = 0; k < control.fleet.size(); ++k) {
    Storage& store = *control.fleet[k];
    const double needed = excess * (in_amps ? store.kv * (store.phases == 1 ? 1 : std::numbers::sqrt3) : 1);
    const double present = store.output.real();
    const double kw =
        sign * std::min(store.rated_kw,
                        sign * (present + needed * control.share * control.weights[k] / all_weights));
    const double asked =
        store.state == StoreState::idling
            ? -store.idling_kw()
            : sign * store.rated_kw * (sign > 0 ? store.percent_discharge : store.percent_charge) / 100;
    const bool too_little =
        100 * std::abs(kw) < std::max(store.percent_cut_in, store.percent_cut_out) * store.kva;
    if (!(sign * kw > 0) || (too_little && !store.on)) {
      store.state = StoreState::idling;
      control.changed = control.changed || std::abs(present) - store.idling_kw() > 1e-9;
    } else if (std::abs(asked - kw) > 1e-4 * std::abs(kw) &&
               (sign > 0 ? store.kwh > store.reserve_kwh : store.kwh < store.rated_kwh)) {
      store.set_kw(kw);
      control.changed = true;
    } else {
      continue;
    }
    store.update();
  }
}

void note_idle_fleet(StorageController& control) {
  if (std::ranges::all_of(control.fleet,
                          [](const Storage* store) { return store->state == StoreState::idling; }))
    control.state = StoreState::idling;
}

double fleet_kw(const StorageController& control) {
  return fleet_sum(control, [](const Storage& store) { return store.output.real(); });
}

void shave_peak(StorageController& control, Solution& solution) {
  using enum StorageController::Discharge;
  const bool triggered = control.discharge == follow && discharge_by_time(control, solution.settings());
  const FleetReading reading = read_terminal(control, control.discharge == current, solution);
  StorageController::Target& target = control.high;
  if (triggered) {
    target.level = std::max(control.least_follow_kw, reading.value);
    if (!target.band_given) target.half_band = target.percent_band / 200 * target.level;
    set_fleet_state(control, StoreState::idling);
  }
  const double excess = reading.value - target.level * (reading.in_amps                ? 1000
                                                        : control.discharge == support ? -1
                                                                                       : 1);
  note_idle_fleet(control);
  if (control.inhibited) return;
  // What the fleet's own charging adds is no reason to discharge.
  const double overload =
      excess + (control.state == StoreState::charging ? fleet_kw(control) * reading.per_kw : 0);
  if (control.state != StoreState::discharging && (overload < target.half_band || control.exhausted)) {
    control.may_charge = true;
    control.exhausted = control.exhausted && std::ranges::any_of(control.fleet, [&](const Storage* store) {
                          return store->kwh < control.recharged_share * store->rated_kwh;
                        });
  } else if (!has_charge(control)) {
    control.may_charge = control.exhausted = true;
  } else if (std::abs(overload) > target.half_band) {
    share_out(control, StoreState::discharging, excess, reading.in_amps);
  }
}

void fill_valley(StorageController& control, Solution& solution) {
  const FleetReading reading =
      read_terminal(control, control.charge == StorageController::Charge::current, solution);
  const double excess = reading.value - control.low.level * (reading.in_amps ? 1000 : 1);
  note_idle_fleet(control);
  const double surplus =
      excess + (control.state == StoreState::discharging ? fleet_kw(control) * reading.per_kw : 0);
  if ((control.state != StoreState::charging && surplus > 0) || !has_room(control)) return;
  if (std::abs(surplus) > control.low.half_band)
    share_out(control, StoreState::charging, excess, reading.in_amps);
}

}  // namespace

std::optional<double> StorageController::sample(Solution& solution) {
  const Settings& clock = solution.settings();
  if (fleet.empty()) finish();
  if (fleet.empty() || watched == nullptr) return {};
  changed = may_charge = false;
  if (discharge == Discharge::shape) {
    follow_fleet_shape(*this, clock);
  } else if (discharge == Discharge::time) {
    changed = discharge_by_time(*this, clock);
  } else if (discharge == Discharge::schedule) {
    discharge_by_schedule(*this, clock);
  } else {
    shave_peak(*this, solution);
  }
  if (may_charge && charge == Charge::time) charge_by_time(*this, clock);
  if (may_charge && (charge == Charge::valley_fill || charge == Charge::current))
    fill_valley(*this, solution);
  if (changed) return 0;
  return release_at ? std::optional(*release_at - clock.seconds()) : std::nullopt;
}

// The stores have their orders already, and all that is left is to solve again.
void StorageController::act(Solution& /*solution*/) {
  if (changed) return;
  release_at.reset();
  if (discharge != Discharge::follow) inhibited = false;
}

void StorageController::reset() { set_fleet_state(*this, StoreState::idling); }

}  // namespace mase::opendss
