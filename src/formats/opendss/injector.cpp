#include "formats/opendss/injector.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "formats/opendss/bank.hpp"
#include "formats/opendss/builder.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/context.hpp"
#include "network/branch.hpp"
#include "network/injection.hpp"

namespace mase::opendss {

double reactive_power(double active, double power_factor) {
  return active * std::copysign(std::sqrt(1 / (power_factor * power_factor) - 1), power_factor);
}

std::optional<double> power_factor_of(double active, double reactive) {
  if (active == 0 && reactive == 0) return {};
  return std::copysign(active / std::hypot(active, reactive), reactive == 0 ? active : reactive);
}

Complex turn_to_phase(int k) { return std::polar(1.0, -2 * std::numbers::pi / 3 * k); }

Complex sequence_of(std::span<const Complex> phasors, int order) {
  return (phasors[0] + phasors[1] * turn_to_phase(-order) + phasors[2] * turn_to_phase(order)) / 3.0;
}

const LoadShape* Shapes::of(ShapeClass kind) const {
  if (kind == ShapeClass::none) return nullptr;
  const LoadShape* own = kind == ShapeClass::yearly ? yearly : kind == ShapeClass::duty ? duty : nullptr;
  return own != nullptr ? own : daily;
}

Complex Shapes::at(const Settings& settings) const {
  const LoadShape* shape = of(settings.shapes());
  if (shape == nullptr) return {1, 1};
  const bool shifted = settings.shapes() == ShapeClass::duty && duty != nullptr;
  return shape->at(settings.seconds() + (shifted ? 3600 * duty_start_hours : 0));
}

void Injector::rate() { volts = phase_volts(kv, phases, delta); }

void Injector::set_phases(int count) {
  phases = count;
  rate();
}

void Injector::set_shape(const LoadShape*& shape, const Value& value) {
  shape = LoadShape::named_or_none(value);
  if (shape != nullptr && shape->actual) take_peak(shape->peak());
  // A load's first daily shape stays its yearly one.
  if (type == &load_class() && shapes.yearly == nullptr) shapes.yearly = shapes.daily;
}

std::vector<Leg> Injector::connect_legs(Builder& builder) const {
  const int conductors = delta ? delta_conductors(phases) : phases + 1;
  std::vector<NodeId> nodes;
  nodes.reserve(conductors);
  builder.connect(*this, 0, conductors, nodes);
  std::vector<Leg> legs(builder.no_load() ? 0 : phases);
  for (int k = 0; k < std::ssize(legs); ++k)
    legs[k] = {nodes[k], nodes[delta ? (k + 1) % conductors : phases]};
  return legs;
}

Injection Injector::as_one(Builder& builder) const {
  Injection injection;
  injection.name = name;
  injection.volts = volts;
  injection.v_min = v_min;
  injection.v_max = v_max > 0 ? v_max : 1;
  injection.v_low = 0;
  injection.daily = builder.shape_index(shapes.daily);
  injection.yearly = builder.shape_index(shapes.of(ShapeClass::yearly));
  injection.duty = builder.shape_index(shapes.of(ShapeClass::duty));
  injection.power = is_opened() ? 0 : power(builder.settings());
  describe(injection, builder);
  if (builder.settings().loads_are_admittances) injection.model = PowerModel::constant_impedance;
  return injection;
}

void Injector::add_to(Builder& builder) const {
  std::vector<Leg> legs = connect_legs(builder);
  if (builder.no_load()) return;
  if (is_opened()) {
    builder.context().warn_of(
        *this, "it is opened, so all its phases count as off, which OpenDSS may not do; Disable it instead");
  }
  Injection injection = as_one(builder);
  if (builder.settings().loads_are_admittances &&
      (type == &induction_machine_class() || type == &converter_class()))
    builder.context().warn_of(*this, "LoadModel=admittance makes something else of it in OpenDSS");
  if (!has_unequal_legs()) {
    injection.legs = std::move(legs);
    return builder.add(*this, std::move(injection));
  }
  injection.model = PowerModel::constant_current;
  injection.power = injection.v_min = 0;
  injection.v_max = 1000;
  injection.rated_va /= static_cast<double>(legs.size());
  for (std::size_t k = 0; k < legs.size(); ++k) {
    if (legs.size() > 1) injection.name = fmt::format("{}.{}", name, k + 1);
    injection.legs = {legs[k]};
    builder.add(*this, injection);
  }
  builder.with_unequal_legs.push_back(this);
}

bool Injector::refresh(Builder& builder) const {
  if (!has_unequal_legs() && !is_opened())
    builder.injections_of(*this).front().power = power(builder.settings());
  return false;
}

std::vector<Complex> Injector::leg_currents(const Injection& whole, std::span<const Complex> across,
                                            const Settings& /*settings*/) const {
  const Complex current = leg_current(whole, sequence_of(across, 1));
  return {current, current * turn_to_phase(1), current * turn_to_phase(2)};
}

double Injector::follow_voltages(Builder& builder, std::span<const Complex> by_node, double share) const {
  if (is_opened()) return 0;
  const std::span<Injection> parts = builder.injections_of(*this);
  Injection whole = as_one(builder);
  std::vector<Complex> across;
  for (const Injection& part : parts) {
    const Leg& leg = whole.legs.emplace_back(part.legs.front());
    across.push_back(voltage_at(by_node, leg.from) - voltage_at(by_node, leg.to));
  }
  const std::vector<Complex> wanted = leg_currents(whole, across, builder.settings());
  double difference = 0;
  double largest = 1e-6;
  for (std::size_t k = 0; k < parts.size(); ++k) {
    if (!(std::abs(across[k]) > 1e-6) || !std::isfinite(std::norm(wanted[k] * across[k]))) {
      if (wanted[k] != 0.0)
        builder.context().warn_of(*this, "it has no voltage from a source, so it counts as off");
      continue;
    }
    const Complex now = leg_current(parts[k], across[k]);
    difference = std::max(difference, std::abs(wanted[k] - now));
    largest = std::max(largest, std::abs(wanted[k]));
    // Rated at its own voltage, it is also the admittance from which a power flow starts.
    parts[k].volts = std::abs(across[k]);
    parts[k].power = across[k] * std::conj(now + share * (wanted[k] - now));
  }
  return difference / largest;
}

}  // namespace mase::opendss
