#include "formats/opendss/injector.hpp"

#include <cmath>

#include "formats/opendss/bank.hpp"
#include "formats/opendss/builder.hpp"

namespace mase::opendss {

double reactive_power(double active, double power_factor) {
  return active * std::copysign(std::sqrt(1 / (power_factor * power_factor) - 1), power_factor);
}

std::optional<double> power_factor_of(double active, double reactive) {
  if (active == 0 && reactive == 0) return {};
  return std::copysign(active / std::hypot(active, reactive), reactive == 0 ? 1 : active * reactive);
}

void Injector::rate() { volts = phase_volts(kv, phases, delta); }

void Injector::set_phases(int count) {
  phases = count;
  rate();
}

void Injector::set_shape(const LoadShape*& shape, const Value& value) {
  shape = LoadShape::named_or_none(value);
  if (shape != nullptr && shape->actual) take_peak(shape->peak());
}

void Injector::add_to(Builder& builder) const {
  const int conductors = delta ? delta_conductors(phases) : phases + 1;
  std::vector<NodeId> nodes;
  nodes.reserve(conductors);
  builder.connect(*this, 0, conductors, nodes);
  if (builder.no_load()) return;

  Injection injection;
  injection.name = name;
  injection.legs.reserve(phases);
  for (int k = 0; k < phases; ++k)
    injection.legs.push_back({nodes[k], nodes[delta ? (k + 1) % conductors : phases]});
  injection.volts = volts;
  injection.v_min = v_min;
  injection.v_max = v_max > 0 ? v_max : 1;
  injection.v_low = 0;
  injection.daily = builder.shape_index(daily);
  injection.yearly = builder.shape_index(yearly != nullptr ? yearly : daily);
  injection.duty = builder.shape_index(duty != nullptr ? duty : daily);
  describe(injection, builder);
  builder.add(*this, std::move(injection));
}

}  // namespace mase::opendss
