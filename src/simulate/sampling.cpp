#include "simulate/sampling.hpp"

#include <bit>
#include <optional>

#include "core/angles.hpp"
#include "estimation/ratings.hpp"
#include "network/branch.hpp"
#include "network/injection.hpp"
#include "simulate/placement.hpp"

namespace mase::simulate {
namespace {

/// A reading without noise states this share as its sigma, since a weight must be finite.
constexpr double least_stated_noise = 1e-4;

}  // namespace

Sampler::Sampler(const Plan& plan, const Network& network, const std::vector<Complex>& usual,
                 const std::string& feeder_name, Series& series)
    : plan_(plan), due_(plan.steps) {
  for (int step = 0; step < plan.steps; ++step) {
    for (std::size_t k = 0; k < plan.sampling.size(); ++k) {
      if (plan.sampling[k].steps.has(step)) due_[step] |= std::uint64_t{1} << k;
    }
  }
  const Random noise = Random(plan.seed).at("noise");
  std::optional<DeviceMeters> device_meters;
  for (const Placement& placed : place_meters(plan, network, usual, feeder_name)) {
    std::string location = network.node_name(placed.node);
    Meter meter{noise, placed.patterns, placed.node, none, 0, placed.quantity};
    if (placed.branch != none) {
      const Branch& branch = network.branches[placed.branch];
      location = full_name(branch).append("@").append(location);
      meter.flow = static_cast<int>(flows_.size());
      flows_.push_back(flow_into(network, placed.branch, placed.node));
    }
    if (placed.device != none) {
      const Injection& device = network.injections[placed.device];
      if (!device_meters) device_meters.emplace(network);
      location = full_name(device);
      meter.customer = static_cast<int>(customers_.size());
      customers_.push_back({placed.device, device_meters->of(device),
                            network.buses[network.nodes[placed.node].bus].base_volts});
    }
    meter.random = noise.at(location).at(static_cast<int>(placed.quantity));
    add(meter, location, series);
  }
  if (meters_.empty()) throw InputError(plan.place, "the sampling reads nothing in these steps; widen it");

  std::vector<std::uint16_t> quantities(plan.sampling.size());
  for (const Meter& meter : meters_) {
    for (std::uint64_t left = meter.patterns; left != 0; left &= left - 1)
      quantities[std::countr_zero(left)] |= 1U << static_cast<int>(meter.quantity);
  }
  series.quantities_at.assign(plan.steps, 0);
  for (int step = 0; step < plan.steps; ++step) {
    for (std::uint64_t left = due_[step]; left != 0; left &= left - 1)
      series.quantities_at[step] |= quantities[std::countr_zero(left)];
  }
}

Sampler::Flow Sampler::flow_into(const Network& network, int index, NodeId node) {
  const Branch& branch = network.branches[index];
  const auto base = [&](NodeId at) { return network.buses[network.nodes[at].bus].base_volts; };
  const std::size_t size = branch.nodes.size();
  Flow flow{{}, base(node) / 1000, index};
  for (std::size_t entry = 0; entry < size * size; ++entry) {
    const NodeId other = branch.nodes[entry % size];
    if (branch.nodes[entry / size] == node && other != ground)
      flow.amps_per_pu.emplace_back(other, branch.y[entry] * base(other));
  }
  return flow;
}

void Sampler::follow(const Network& network) {
  for (const Meter& meter : meters_) {
    if (meter.flow != none) flows_[meter.flow] = flow_into(network, flows_[meter.flow].branch, meter.node);
  }
}

/// Leaves out a meter that is never read.
void Sampler::add(Meter meter, const std::string& location, Series& series) {
  int step = 0;
  while (step < plan_.steps && reader(meter, step, due_[step]) == nullptr) ++step;
  if (step == plan_.steps) return;
  meter.location = series.locations.add(location);
  series.channels.push_back({meter.location, meter.quantity, {"simulate"}});
  meters_.push_back(meter);
}

const Pattern* Sampler::reader(const Meter& meter, int step, std::uint64_t due) const {
  for (std::uint64_t left = meter.patterns & due; left != 0; left &= left - 1) {
    const int k = std::countr_zero(left);
    const Pattern& pattern = plan_.sampling[k];
    if (pattern.chance >= 1 || meter.random.at(step).at(k).uniform() < pattern.chance) return &pattern;
  }
  return nullptr;
}

Sampler::Exact Sampler::exact(const Meter& meter, const Solution& solution,
                              std::span<const Injection> devices) const {
  Complex v = solution.voltages[meter.node];
  Complex power = solution.injections[meter.node], amps;
  if (meter.flow != none) {
    const Flow& flow = flows_[meter.flow];
    for (const auto& [node, y] : flow.amps_per_pu) amps += y * solution.voltages[node];
    power = v * flow.base_kv * std::conj(amps);
  }
  if (meter.customer != none) {
    const auto& [device, voltage, bus_volts] = customers_[meter.customer];
    v = power = 0;
    for (const Leg span : voltage.spans) v += std::abs(across(span, solution.voltages));
    v *= bus_volts / (voltage.base_volts * static_cast<double>(voltage.spans.size()));
    for (const Leg leg : devices[device].legs) {
      const Complex volts = bus_volts * across(leg, solution.voltages);
      power -= volts * std::conj(leg_current(devices[device], volts)) / 1000.0;
    }
  }
  if (const auto bias = biases_.find(meter.location); bias != biases_.end() && meter.quantity == Quantity::vm)
    v *= 1 + bias->second;
  // No meter is better than its range allows, so a value near zero keeps some noise.
  const auto part_of = [](double value, Complex whole) {
    return Exact{value, std::max({std::abs(value), 0.05 * std::sqrt(std::norm(whole)), 0.01})};
  };
  switch (meter.quantity) {
    case Quantity::vm:
      return part_of(std::sqrt(std::norm(v)), v);
    case Quantity::vre:
      return part_of(v.real(), v);
    case Quantity::vim:
      return part_of(v.imag(), v);
    case Quantity::p:
      return part_of(power.real(), power);
    case Quantity::q:
      return part_of(power.imag(), power);
    case Quantity::im:
      return part_of(std::abs(amps), amps);
    default:
      return {degrees(std::arg(meter.quantity == Quantity::va ? v : amps)), degrees(1)};
  }
}

std::vector<Reading> Sampler::read(int step, const Solution& solution,
                                   std::span<const Injection> devices) const {
  const GrossErrors& gross = plan_.gross_errors;
  std::vector<Reading> readings;
  for (const Meter& meter : meters_) {
    const Pattern* pattern = reader(meter, step, due_[step]);
    if (pattern == nullptr) continue;
    const auto [value, size] = exact(meter, solution, devices);
    const double sigma = size * (pattern->noise > 0 ? pattern->noise : least_stated_noise);
    Random random = meter.random.at(step);
    double error = pattern->noise * size * random.normal();
    if (!pattern->pseudo && random.uniform() < gross.share)
      error = std::copysign(gross.sigmas * sigma, error);
    const bool is_magnitude = meter.quantity == Quantity::vm || meter.quantity == Quantity::im;
    readings.push_back({is_magnitude ? std::abs(value + error) : value + error, sigma, step, meter.location,
                        meter.quantity});
  }
  return readings;
}

}  // namespace mase::simulate
