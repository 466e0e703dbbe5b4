#include "network/controls.hpp"

#include <algorithm>
#include <cmath>

#include "network/branch.hpp"

namespace mase {
namespace {

Complex power_into_terminal(const Branch& branch, int terminal, std::span<const Complex> voltages) {
  Complex power;
  for (int k = terminal * branch.conductors; k < (terminal + 1) * branch.conductors; ++k) {
    power += voltage_at(voltages, branch.nodes[k]) * std::conj(current_into(branch, k, voltages));
  }
  return power;
}

/// The phase that `choice` stands for, given each phase's magnitude.
template <class Magnitude>
int chosen_phase(int choice, int phases, const Magnitude& magnitude) {
  if (choice >= 0) return choice;
  int best = 0;
  for (int phase = 1; phase < phases; ++phase) {
    const double excess = magnitude(phase) - magnitude(best);
    if (choice == highest_phase ? excess > 0 : excess < 0) best = phase;
  }
  return best;
}

template <class Magnitude>
double chosen_magnitude(int choice, int phases, const Magnitude& magnitude) {
  if (choice != mean_of_phases) return magnitude(chosen_phase(choice, phases, magnitude));
  double sum = 0;
  for (int phase = 0; phase < phases; ++phase) sum += magnitude(phase);
  return sum / phases;
}

Complex coil_volts(const Branch& transformer, int winding, int phase, std::span<const Complex> voltages) {
  const Coil ends = coil(transformer, winding, phase);
  return voltage_at(voltages, transformer.nodes[ends.from]) -
         voltage_at(voltages, transformer.nodes[ends.to]);
}

int regulated_phase(const RegControl& control, const Branch& transformer, std::span<const Complex> voltages) {
  if (!control.remote.empty()) return 0;
  return chosen_phase(control.phase, transformer.phases, [&](int phase) {
    return std::abs(coil_volts(transformer, control.winding, phase, voltages));
  });
}

bool looks_backward(const RegControl& control) { return control.reversed && !control.cogeneration; }

/// A move of 70% of the way to the target, but of one step at least, as OpenDSS makes in static mode.
std::optional<TapAction> move_tap(const RegControl& control, const Winding& winding, double wanted,
                                  double delay) {
  const double change = std::nearbyint(wanted / winding.tap_step) * winding.tap_step;
  if (change == 0 || (change > 0 ? winding.tap >= winding.max_tap : winding.tap <= winding.min_tap))
    return {};
  const double steps = std::min(std::max(std::trunc(0.7 * std::abs(change) / winding.tap_step), 1.0),
                                static_cast<double>(control.max_tap_change));
  const double tap = winding.tap + std::copysign(steps * winding.tap_step, change);
  return TapAction{delay, std::min(std::max(tap, winding.min_tap), winding.max_tap), control.reversed};
}

std::optional<TapAction> hold_voltage(const RegControl& control, const Branch& transformer,
                                      std::span<const Complex> voltages) {
  const Winding& moved = transformer.windings[control.tap_winding];
  if (control.max_tap_change == 0 || moved.tap_step <= 0) return {};
  if (control.reversed && control.neutral_in_reverse) return move_tap(control, moved, 1 - moved.tap, 0);

  const RegulatorTarget& target = control.reversed ? control.reverse : control.forward;
  const double volts = regulated_volts(control, transformer, voltages);
  const int phase = regulated_phase(control, transformer, voltages);
  const double local = std::abs(coil_volts(transformer, control.winding, phase, voltages)) / control.pt_ratio;
  const bool too_high = control.limit_volts > 0 && local > control.limit_volts;
  if (!too_high && std::abs(target.volts - volts) <= target.band / 2) return {};

  const double boost = too_high ? control.limit_volts - local : target.volts - volts;
  const double ratio = boost * control.pt_ratio / transformer.windings[control.winding].volts;
  const bool opposite = control.tap_winding != control.winding || looks_backward(control);
  const double haste =
      control.inverse_time
          ? std::min(10.0, 2 * std::abs(control.forward.volts - volts) / control.forward.band)
          : 1;
  return move_tap(control, moved, opposite ? -ratio : ratio, control.delay / haste);
}

double capacitor_control_volts(const CapControl& control, const Branch& watched,
                               std::span<const Complex> voltages) {
  const auto volts = [&](int phase) {
    return voltage_at(voltages,
                      watched.nodes[control.terminal * watched.conductors + phase % watched.phases]);
  };
  if (control.line_to_line && control.pt_phase >= 0) {
    return std::abs(volts(control.pt_phase) - volts(control.pt_phase + 1)) / control.pt_ratio;
  }
  return chosen_magnitude(control.pt_phase, watched.phases,
                          [&](int phase) { return std::abs(volts(phase)); }) /
         control.pt_ratio;
}

struct CapacitorDemand {
  bool more;
  bool less;
};

CapacitorDemand capacitor_demand(const CapControl& control, const Branch& watched,
                                 std::span<const Complex> voltages) {
  if (control.kind == CapControlKind::voltage) {
    const double volts = capacitor_control_volts(control, watched, voltages);
    return {.more = volts < control.on, .less = control.off < volts};
  }
  if (control.kind == CapControlKind::current) {
    const double amps = chosen_magnitude(control.ct_phase, watched.phases, [&](int phase) {
      return std::abs(current_into(watched, control.terminal * watched.conductors + phase, voltages));
    });
    return {amps / control.ct_ratio > control.on, amps / control.ct_ratio < control.off};
  }
  const Complex kva = power_into_terminal(watched, control.terminal, voltages) / 1000.0;
  if (control.kind == CapControlKind::kvar) return {kva.imag() > control.on, kva.imag() < control.off};
  const double cosine = kva == 0.0 ? 1 : std::abs(kva.real()) / std::abs(kva);
  const double factor = kva.imag() < 0 ? 2 - cosine : cosine;
  return {factor < control.on && kva.imag() > control.min_kvar, factor > control.off};
}

}  // namespace

double regulated_volts(const RegControl& control, const Branch& transformer,
                       std::span<const Complex> voltages) {
  if (!control.remote.empty()) {
    const Leg& leg = control.remote.front();
    return std::abs(voltage_at(voltages, leg.from) - voltage_at(voltages, leg.to)) / control.remote_pt_ratio;
  }
  const RegulatorTarget& target = control.reversed ? control.reverse : control.forward;
  const int phase = regulated_phase(control, transformer, voltages);
  const Complex volts = coil_volts(transformer, control.winding, phase, voltages) / control.pt_ratio;
  const Complex current =
      current_into(transformer, control.winding * transformer.conductors + phase, voltages) / control.ct_amps;
  const double compensated = control.forward.drop_z == 0
                                 ? std::abs(volts + target.drop * current)
                                 : std::abs(std::abs(volts) - target.drop_z * std::abs(current));
  return looks_backward(control) ? compensated / transformer.windings[control.tap_winding].tap : compensated;
}

std::optional<TapAction> decide(const RegControl& control, const Branch& transformer,
                                std::span<const Complex> voltages) {
  const std::optional<TapAction> move = hold_voltage(control, transformer, voltages);
  if (!(control.reversible || control.cogeneration) || !control.remote.empty() ||
      control.max_tap_change == 0) {
    return move;
  }
  const double forward_watts = -power_into_terminal(transformer, control.winding, voltages).real();
  const bool turn = (control.reversed ? forward_watts : -forward_watts) > control.reverse_watts;
  if (!turn || (move && move->delay < control.reverse_delay)) return move;
  return TapAction{control.reverse_delay, transformer.windings[control.tap_winding].tap, !control.reversed};
}

std::optional<StepAction> decide(const CapControl& control, const Branch& watched, const Branch& capacitor,
                                 std::span<const Complex> voltages) {
  const int steps = steps_in_service(capacitor);
  const int all_steps = static_cast<int>(capacitor.steps.size());
  const bool open = is_open(capacitor, 0);
  CapacitorDemand demand = capacitor_demand(control, watched, voltages);
  if (control.voltage_override && control.kind != CapControlKind::voltage) {
    const double volts = capacitor_control_volts(control, watched, voltages);
    demand.more = demand.more || (open && volts < control.v_min);
    demand.less = demand.less || volts > control.v_max;
  }
  if (demand.less && !open) return StepAction{control.off_delay, std::max(steps - 1, 0)};
  if (demand.more && (open || steps < all_steps)) {
    return StepAction{control.on_delay + (control.has_opened ? control.dead_time : 0),
                      std::min(steps + 1, all_steps)};
  }
  return {};
}

void apply(const TapAction& action, RegControl& control, Branch& transformer) {
  control.reversed = action.reversed;
  set_tap(transformer, control.tap_winding, action.tap);
}

void apply(const StepAction& action, CapControl& control, Branch& capacitor) {
  control.has_opened = control.has_opened || action.steps == 0;
  capacitor.open.resize(capacitor.nodes.size());
  std::fill_n(capacitor.open.begin(), capacitor.phases, action.steps == 0 ? 1 : 0);
  set_steps_in_service(capacitor, action.steps);
}

}  // namespace mase
