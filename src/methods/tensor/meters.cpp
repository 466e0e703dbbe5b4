#include "methods/tensor/meters.hpp"

#include "core/angles.hpp"

namespace mase::tensor {

std::optional<double> Snapshot::magnitude() const {
  if (has(Quantity::vm)) return (*this)[Quantity::vm].value;
  if (has_pair()) return std::hypot((*this)[Quantity::vre].value, (*this)[Quantity::vim].value);
  return std::nullopt;
}

std::optional<double> Snapshot::angle() const {
  if (has(Quantity::va)) return (*this)[Quantity::va].value;
  if (has_pair()) return std::atan2((*this)[Quantity::vim].value, (*this)[Quantity::vre].value);
  return std::nullopt;
}

Meters sort_by_node(std::span<const Reading> readings, int nodes) {
  Meters meters(nodes);
  for (const Reading& reading : readings) {
    std::vector<Snapshot>& snapshots = meters[reading.location];
    if (snapshots.empty() || snapshots.back().step != reading.step) snapshots.push_back({reading.step, {}});
    Snapshot::Value& merged = snapshots.back().values.at(static_cast<int>(reading.quantity));
    const bool is_angle = reading.quantity == Quantity::va;
    const double sigma = is_angle ? radians(reading.sigma) : reading.sigma;
    const double gap = is_angle ? wrap(radians(reading.value) - merged.value) : reading.value - merged.value;
    const double weight = 1 / (sigma * sigma);
    merged.weight += weight;
    merged.value += gap * (weight / merged.weight);
  }
  return meters;
}

}  // namespace mase::tensor
