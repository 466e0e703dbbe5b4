// ExpControl: a PV system's kvar follows a straight line through a reference voltage, and over time the
// reference creeps towards the voltage.

#include <algorithm>
#include <utility>

#include "formats/opendss/classes.hpp"
#include "formats/opendss/inverter_control.hpp"
#include "formats/opendss/solution.hpp"

namespace mase::opendss {
namespace {

struct DroopLoop {
  Inverter* inverter = nullptr;
  double reference = 0;  ///< Voltages are in p.u. of the bus's base.
  double volts = 0;
  double last_volts = 0;
  double wanted_kvar = 0;
  double last_kvar = -1;  ///< At its last move, and at the end of the last step.
  double step_kvar = -1;
  bool pending = false;
};

struct ExponentialControl : PowerControl {
  void start(Circuit& owner) override { circuit = &owner; }
  void finish() override;
  std::optional<double> sample(Solution& solution) override;
  void act(Solution& solution) override;
  void finish_step(Solution& solution) override;

  [[nodiscard]] double within_range(double volts) const {
    return std::min(std::max(volts, least_reference), most_reference);
  }

  Circuit* circuit = nullptr;
  std::optional<std::vector<Inverter*>> listed;
  std::vector<DroopLoop> loops;
  double first_reference = 1;  ///< 0: the voltage that it finds.
  double slope = 50;
  double reference_seconds = 1200;
  double bias = 0;
  double least_reference = 0.95;
  double most_reference = 1.05;
  double most_absorbed = 0.44;  ///< Per unit of the inverter's kVA.
  double most_injected = 0.44;
  double share = 0.7;
  bool vars_first = false;
  double response_seconds = 0;  ///< To 90% of a change.
};

void ExponentialControl::finish() {
  if (!loops.empty()) return;
  for (Inverter* inverter : listed ? *listed : all_inverters(*circuit, pv_system_class()))
    loops.push_back({.inverter = inverter, .reference = first_reference});
}

std::optional<double> ExponentialControl::sample(Solution& solution) {
  constexpr double tolerance = 1e-4;
  finish();
  bool any = false;
  for (DroopLoop& loop : loops) {
    const Inverter& inverter = *loop.inverter;
    const std::optional<TerminalFlow> flow = solution.flow_at(inverter, 0);
    if (!flow) continue;
    const Network& network = solution.built().network;
    const Leg& leg = solution.built().injections_of(inverter).front().legs.front();
    const double base = network.buses[network.nodes[std::max({leg.from, leg.to, 0})].bus].base_volts;
    loop.volts = 0;
    for (const Complex volts : flow->volts) loop.volts += std::abs(volts) / base / inverter.phases;
    if (first_reference <= 0 && solution.settings().control_mode == ControlMode::settle) {
      loop.reference = within_range(loop.volts);
      // Once it has met an end of its range, it looks no further.
      if (loop.reference != loop.volts) first_reference = loop.reference;
    }
    if (!inverter.on && inverter.kvar_needs_inverter_on) {
      if (reference_seconds > 0 && loop.reference <= 0) loop.reference = loop.volts;
      continue;
    }
    loop.pending = solution.round() == 1 || std::abs(loop.volts - loop.last_volts) > tolerance ||
                   std::abs(inverter.output.imag() - loop.wanted_kvar) > tolerance * inverter.kva;
    any = any || loop.pending;
  }
  return any ? std::optional(0.0) : std::nullopt;
}

void ExponentialControl::act(Solution& solution) {
  const Settings& clock = solution.settings();
  for (DroopLoop& loop : loops) {
    if (!std::exchange(loop.pending, false)) continue;
    Inverter& inverter = *loop.inverter;
    inverter.kvar = inverter.kvar.value_or(0);
    inverter.update();
    const auto rest = [](double used) { return std::sqrt(std::max(1 - used * used, 0.0)); };
    const double most = std::min(vars_first ? 1 : rest(inverter.output.real() / inverter.kva),
                                 inverter.max_kvar / inverter.kva);
    double q = std::clamp(bias - slope * (loop.volts - loop.reference), -most, most);
    q = std::min(std::max(q, -most_absorbed), most_injected);
    if (vars_first && inverter.kva * rest(q) < inverter.output.real())
      inverter.percent_of_rated = 100 * inverter.kva * rest(q) / inverter.rated_kw;
    loop.wanted_kvar = q * inverter.kva;
    if (response_seconds > 0 && clock.control_mode != ControlMode::settle)
      loop.wanted_kvar =
          std::lerp(loop.wanted_kvar, loop.step_kvar, std::pow(0.1, clock.step_seconds / response_seconds));
    inverter.kvar = loop.last_kvar += share * (loop.wanted_kvar - loop.last_kvar);
    loop.last_volts = loop.volts;
  }
}

void ExponentialControl::finish_step(Solution& solution) {
  for (DroopLoop& loop : loops) {
    loop.step_kvar = loop.inverter->output.imag();
    if (reference_seconds > 0)
      loop.reference = std::lerp(loop.volts, loop.reference,
                                 std::exp(-solution.settings().step_seconds / reference_seconds));
    loop.reference = within_range(loop.reference);
  }
}

void list_pv_systems(ExponentialControl& control, const Value& list) {
  control.listed = named_inverters(list, pv_system_class());
  control.loops.clear();
}

}  // namespace

const Class& exponential_control_class() {
  using T = ExponentialControl;
  static const std::vector<Property<T>> properties = {
      {"pvsystemlist", list_pv_systems},
      {"vreg", &T::first_reference},
      {"slope", &T::slope},
      {"vregtau", &T::reference_seconds},
      {"qbias", &T::bias},
      {"vregmin", &T::least_reference},
      {"vregmax", &T::most_reference},
      {"qmaxlead", &T::most_absorbed},
      {"qmaxlag", &T::most_injected},
      {"eventlog", harmless},
      {"deltaq_factor", &T::share},
      {"preferq", &T::vars_first},
      {"tresponse", &T::response_seconds},
      {"derlist", list_pv_systems},
  };
  static const ClassOf<T> type("expcontrol", {properties, element_properties<T>()});
  return type;
}

}  // namespace mase::opendss
