#include "grid/area_model.hpp"

#include <algorithm>
#include <utility>

#include "core/angles.hpp"
#include "grid/power_flow.hpp"
#include "grid/shadow.hpp"

namespace mase::grid {
namespace {

/// Returns the new numbers of the area's own nodes.
std::vector<NodeId> cast_shadows(AreaBrief& brief) {
  const int own_nodes = brief.part.layout.own_nodes;
  std::vector<NodeId> moved = add_shadows(brief.part);
  for (Site& site : brief.sites) {
    if (site.nodes > 0) site.first = moved[site.first];
    if (site.against != ground) site.against = moved[site.against];
  }
  moved.resize(own_nodes);
  return moved;
}

}  // namespace

AreaModel::AreaModel(AreaBrief brief, Exchange& exchange)
    : brief_(std::move(brief)),
      exchange_(exchange),
      shown_(cast_shadows(brief_)),
      admittance_(brief_.part.network, brief_.part.layout),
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
    Branch& branch = brief_.part.network.branches[site_of(reading).branch];
    changed = grid::set_equipment(branch, reading.quantity, reading.value) || changed;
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

}  // namespace mase::grid
