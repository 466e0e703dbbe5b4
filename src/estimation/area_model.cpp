#include "estimation/area_model.hpp"

#include <algorithm>
#include <utility>

#include "core/angles.hpp"
#include "powerflow/power_flow.hpp"
#include "powerflow/zero_sequence.hpp"

namespace mase {

AreaModel::AreaModel(Subnetwork part, Exchange& exchange)
    : part_(std::move(part)),
      exchange_(exchange),
      renumbered_(add_references(part_)),
      shown_(renumbered_.begin(), std::ranges::lower_bound(renumbered_, part_.plan.own_nodes)),
      admittance_(part_.network, part_.plan),
      ratings_(find_start()) {}

void AreaModel::set_meter_points(std::span<const MeasurementPoint> points) {
  meter_points_.assign(points.begin(), points.end());
  for (MeasurementPoint& point : meter_points_) {
    if (point.nodes > 0) point.first = renumbered_[point.first];
    if (point.against != ground) point.against = renumbered_[point.against];
  }
}

Ratings AreaModel::find_start() {
  PowerFlow flow(admittance_, exchange_);
  flow.start();
  parameters_.clear();
  for (int source = 0; source < std::ssize(network().sources); ++source)
    parameters_.push_back(emf_parameter(admittance_, source));
  start_ = {flow.voltages(), {}, {}, 0};
  for (const auto& parameter : parameters_) start_.parameters.push_back(parameter->nominal);
  Ratings ratings(admittance_, start_.v);
  for (const LoadedNode& loaded : ratings.loaded) start_.s.push_back(loaded.load + loaded.generation);
  return ratings;
}

bool AreaModel::set_equipment(std::span<const EquipmentChange> changes, int step) {
  bool changed = false;
  for (const EquipmentChange& change : changes) {
    if (change.step == step)
      changed = apply_setting(change.setting, part_.network.branches[change.branch]) || changed;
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
  add_source_powers(admittance_, point.v, std::span(point.parameters).first(network().sources.size()),
                    powers);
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
