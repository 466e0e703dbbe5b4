#include "estimation/area_model.hpp"

#include <algorithm>
#include <utility>

#include "core/angles.hpp"
#include "powerflow/power_flow.hpp"
#include "powerflow/zero_sequence.hpp"

namespace mase {
namespace {

/// Returns the new numbers of the area's own nodes.
std::vector<NodeId> insert_references(AreaInput& input) {
  const int own_nodes = input.part.plan.own_nodes;
  std::vector<NodeId> moved = add_references(input.part);
  for (MeasurementPoint& meter_point : input.meter_points) {
    if (meter_point.nodes > 0) meter_point.first = moved[meter_point.first];
    if (meter_point.against != ground) meter_point.against = moved[meter_point.against];
  }
  moved.resize(own_nodes);
  return moved;
}

}  // namespace

AreaModel::AreaModel(AreaInput input, Exchange& exchange)
    : input_(std::move(input)),
      exchange_(exchange),
      shown_(insert_references(input_)),
      admittance_(input_.part.network, input_.part.plan),
      ratings_(find_start()) {}

Ratings AreaModel::find_start() {
  PowerFlow flow(admittance_, exchange_);
  flow.start();
  start_ = {flow.voltages(), {}, std::vector<double>(network().sources.size(), 1), 0};
  Ratings ratings(admittance_, start_.v);
  for (const LoadedNode& loaded : ratings.loaded) start_.s.push_back(loaded.load + loaded.generation);
  return ratings;
}

bool AreaModel::set_equipment(std::span<const Reading> readings) {
  bool changed = false;
  for (const Reading& reading : readings) {
    if (!is_equipment_state(reading.quantity)) continue;
    Branch& branch = input_.part.network.branches[point_of(reading).branch];
    changed = apply_equipment_state(branch, reading.quantity, reading.value) || changed;
  }
  if (!exchange_.any(changed)) return false;
  if (changed) admittance_.update();
  ratings_ = find_start();
  return true;
}

void AreaModel::write(const OperatingPoint& point, int step, State& state) const {
  std::vector<Complex> powers(point.v.size());
  for (std::size_t k = 0; k < point.s.size(); ++k) {
    const LoadedNode& loaded = ratings_.loaded[k];
    powers[loaded.node] = loaded.neutral ? times(point.v[loaded.node], point.s[k]) : point.s[k];
  }
  add_source_powers(admittance_, point.v, point.emf, powers);
  for (int column = 0; column < std::ssize(shown_); ++column) {
    const NodeId node = shown_[column];
    const std::size_t at = state.at(step, column);
    state.vm[at] = magnitude(point.v[node]);
    state.va[at] = state.vm[at] > 0 ? degrees(std::arg(point.v[node])) : 0;
    state.p[at] = powers[node].real();
    state.q[at] = powers[node].imag();
  }
}

}  // namespace mase
