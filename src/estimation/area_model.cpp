#include "estimation/area_model.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/angles.hpp"
#include "estimation/estimator.hpp"
#include "linalg/phasor_angle.hpp"
#include "network/injection.hpp"
#include "powerflow/power_flow.hpp"
#include "powerflow/zero_sequence.hpp"

namespace mase {
namespace {

/// A load whose power depends on its voltage draws unequally from unequal phases. This gives each imbalance
/// the part of its load's rating that it has at the voltages `v`. True if any has one.
bool rate_imbalances(const Admittance& admittance, std::span<const Complex> v, Ratings& ratings) {
  constexpr double least_share = 1e-9;
  bool has_any = false;
  for (int load = 0; load < std::ssize(ratings.loaded); ++load) {
    LoadUnknown& loaded = ratings.loaded[load];
    if (!loaded.imbalance) continue;
    const auto weighted_power = [&](int unknown) {
      Complex sum;
      for (const LoadTerm& term : ratings.terms_of(unknown)) {
        const Complex volts = across(term.leg, v) * admittance.base(term.leg.from);
        sum += term.weight * volts *
               std::conj(leg_current(admittance.network().injections[loaded.device], volts));
      }
      return sum;
    };
    const int total = ratings.of_device[loaded.device];
    const Complex contrast = weighted_power(load);
    const Complex whole = weighted_power(total) * static_cast<double>(ratings.loaded[total].term_count);
    const auto share = [&](double some, double all) {
      return std::min(std::abs(some), std::abs(all)) > least_share * magnitude(whole) ? some / all : 0;
    };
    loaded.load = pairwise({share(contrast.real(), whole.real()), share(contrast.imag(), whole.imag())},
                           ratings.loaded[total].load);
    has_any = has_any || loaded.load != Complex();
  }
  return has_any;
}

}  // namespace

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
  start_ = {flow.voltages(), {}, {}, 0};
  make_parameters();
  return rate_loads();
}

void AreaModel::make_parameters() {
  ++version_;
  parameters_.clear();
  for (int source = 0; source < std::ssize(network().sources); ++source)
    parameters_.push_back(emf_parameter(admittance_, source));
  for (const RegControl& control : network().reg_controls)
    parameters_.push_back(tap_parameter(admittance_, control.transformer, control.tap_winding));
  for (const CapControl& control : network().cap_controls)
    parameters_.push_back(capacitor_parameter(admittance_, control.capacitor));
  for (const int transformer : free_ratios_)
    parameters_.push_back(tap_parameter(admittance_, transformer, 1));
  start_.parameters.clear();
  for (const auto& parameter : parameters_) start_.parameters.push_back(parameter->nominal);
}

void AreaModel::free_ratio(int transformer) {
  free_ratios_.push_back(transformer);
  make_parameters();
}

std::string AreaModel::name_of_parameter(int parameter) const {
  const int branch = parameters()[parameter]->branch;
  return branch == none ? "vsource." + network().sources[parameter].name
                        : full_name(network().branches[branch]);
}

double AreaModel::unit_of_parameter(int parameter) const {
  if (parameters_[parameter]->branch != none) return 1;
  const VoltageSource& source = network().sources[parameter];
  return source.base_volts > 0 ? std::abs(source.emf[0]) / source.base_volts : 1;
}

int AreaModel::parameter_of(int branch) const {
  const auto found =
      std::ranges::find_if(parameters_, [&](const auto& parameter) { return parameter->branch == branch; });
  return found == parameters_.end() ? none : static_cast<int>(found - parameters_.begin());
}

Ratings AreaModel::rate_loads() {
  ++version_;
  Ratings ratings(admittance_, start_.v, metered_);
  if (exchange_.any(rate_imbalances(admittance_, start_.v, ratings))) {
    // The start takes every device for an impedance, which misjudges how far the phases differ.
    PowerFlow flow(admittance_, exchange_);
    if (flow.solve().converged) rate_imbalances(admittance_, flow.voltages(), ratings);
  }
  start_.s.clear();
  for (const LoadUnknown& loaded : ratings.loaded) start_.s.push_back(loaded.load + loaded.generation);
  return ratings;
}

bool AreaModel::set_equipment(std::span<const EquipmentChange> changes, int step) {
  bool changed = false;
  for (const EquipmentChange& change : changes) {
    if (change.step != step) continue;
    read_.insert(change.branch);
    changed = apply_setting(change.setting, part_.network.branches[change.branch]) || changed;
  }
  if (!exchange_.any(changed)) return false;
  if (changed) admittance_.update();
  ratings_ = find_start();
  return true;
}

void AreaModel::find_metered(std::span<const Reading> readings, MeteredLoads& metered,
                             std::vector<std::string>& warnings) const {
  for (const Reading& reading : readings) {
    if (is_voltage(reading.quantity) || is_equipment_state(reading.quantity)) continue;
    const MeasurementPoint& at = point_of(reading);
    if (at.device != none) {
      if (ratings_.of_device[at.device] == none) metered.devices.insert(at.device);
      continue;
    }
    if (at.branch == none && at.nodes == 1 && ratings_.index[at.first] != none) continue;
    // Noise about zero is no load.
    if (at.branch != none || !is_power(reading.quantity) ||
        std::abs(reading.value) <= suspect_threshold * reading.sigma)
      continue;
    std::vector<NodeId> bare;
    bool has_power = false;
    for (NodeId node = at.first; node < at.first + at.nodes; ++node) {
      has_power = has_power || ratings_.index[node] != none || ratings_.device_terms.contains(node) ||
                  metered.unlisted.contains(node);
      if (part_.plan.energisation[node] == Energisation::grounded && !is_near_zero(start_.v[node]))
        bare.push_back(node);
    }
    // Nor is one gross error among a meter's zeros.
    const auto is_zero = [&](const Reading& other) {
      return std::abs(other.value) <= suspect_threshold * other.sigma;
    };
    int vote = 0;
    for (const Reading& other : has_power ? std::span<const Reading>() : readings) {
      if (other.location == reading.location && other.quantity == reading.quantity)
        vote += is_zero(other) ? -1 : 1;
    }
    if (vote <= 0 || std::ranges::any_of(admittance_.norton_currents(),
                                         [&](const auto& norton) { return at.has(norton.node); }))
      continue;
    for (const NodeId node : bare) {
      metered.unlisted[node] = std::abs(reading.value) / static_cast<double>(bare.size());
      warnings.push_back(
          fmt::format("power is read at {}, where the feeder has no load or generator; it is used, but check "
                      "the meter's location, or add the load to the feeder",
                      network().node_name(node)));
    }
  }
}

bool AreaModel::set_metered(const MeteredLoads& metered) {
  if (!exchange_.any(metered != metered_)) return false;
  metered_ = metered;
  ratings_ = rate_loads();
  return true;
}

void AreaModel::write(const OperatingPoint& point, int step, State& state) const {
  std::vector<Complex> powers(point.v.size());
  for (std::size_t k = 0; k < point.s.size(); ++k) {
    const LoadUnknown& loaded = ratings_.loaded[k];
    if (loaded.device == none) {
      powers[loaded.node] += loaded.neutral ? times(point.v[loaded.node], point.s[k]) : point.s[k];
      continue;
    }
    for (const LoadTerm& term : ratings_.terms_of(static_cast<int>(k))) {
      const Complex current = term.weight * times(point.s[k], reciprocal(across(term.leg, point.v)));
      for_ends(term.leg,
               [&](NodeId node, double sign) { powers[node] += sign * times(point.v[node], current); });
    }
  }
  add_source_powers(admittance_, point.v, std::span(point.parameters).first(network().sources.size()),
                    powers);
  for (int column = 0; column < std::ssize(shown_); ++column) {
    const NodeId node = shown_[column];
    const std::size_t at = state.at(step, column);
    state.vm[at] = magnitude(point.v[node]);
    state.va[at] = state.vm[at] > 0 ? degrees(phasor_angle(point.v[node])) : 0;
    state.p[at] = powers[node].real();
    state.q[at] = powers[node].imag();
  }
}

}  // namespace mase
