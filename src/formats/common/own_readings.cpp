#include "formats/common/own_readings.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/angles.hpp"
#include "core/text.hpp"
#include "formats/common/held_voltages.hpp"
#include "mase/error.hpp"
#include "network/disjoint_sets.hpp"
#include "network/network_builder.hpp"
#include "network/topology.hpp"
#include "powerflow/control_loop.hpp"

namespace mase::formats {
namespace {

// In degrees. The first phase of a reference bus is exact. The others are balanced, unless readings disagree.
constexpr double reference_sigma = 1e-5;
constexpr double unbalance_sigma = 0.1;
/// A rating that says nothing, as a multiple of the largest power.
constexpr double boundless_rating = 100;

Injection unknown_injection(const Network& network, std::string name, int bus, int phases) {
  Injection injection;
  injection.name = std::move(name);
  injection.kind = InjectionKind::generator;
  injection.volts = network.buses[bus].base_volts;
  for (int phase = 0; phase < phases; ++phase) injection.legs.push_back({bus * phases + phase, ground});
  return injection;
}

}  // namespace

void Uncertain::merge(const Uncertain& other) {
  if (!other.is_known()) return;
  const double share = is_known() ? variance / (variance + other.variance) : 1;
  value += share * (other.value - value);
  variance = share * other.variance;
}

std::vector<int> islands_of(const Network& network) {
  DisjointSets joined(network.buses.size());
  for (const Branch& branch : network.branches) {
    int first = none;
    for (int k = 0; k < std::ssize(branch.nodes); k += branch.conductors) {
      if (!is_coupled(branch, k)) continue;
      const int bus = network.nodes[branch.nodes[k]].bus;
      if (first == none) first = bus;
      joined.join(first, bus);
    }
  }
  std::vector<int> islands(network.buses.size());
  for (int bus = 0; bus < std::ssize(islands); ++bus) islands[bus] = joined.find(bus);
  return islands;
}

void OwnReadings::add(int branch, int bus, int phase, Quantity quantity, Uncertain reading) {
  if (!reading.is_known()) return;
  Uncertain& kept = readings_[{bus, branch, phase, quantity}];
  if (quantity == Quantity::va || quantity == Quantity::ia)
    reading.value = kept.value + std::remainder(reading.value - kept.value, 360);
  kept.merge(reading);
}

bool OwnReadings::has(int bus, Quantity quantity) const {
  return std::ranges::any_of(std::array{0, 1, 2}, [&](int phase) {
    return readings_.contains({bus, none, phase, quantity});
  });
}

void OwnReadings::free_injection(int bus) { free_buses_.push_back(bus); }

void OwnReadings::fix_angle(int bus, double angle) { references_.try_emplace(bus, angle); }

void OwnReadings::find_start() {
  if (network_.buses[0].start != 0.0) return;
  const FlowResult flow = solve_with_controls(network_);
  const std::vector<double> angles = flow.converged ? std::vector<double>() : dc_angles(network_);
  for (std::size_t bus = 0; bus < network_.buses.size(); ++bus) {
    const Complex start = flow.converged ? flow.voltages[bus * phases()] : std::polar(1.0, angles[bus]);
    // The file's loads need not be those that were read, so a collapsed voltage is no guide.
    network_.buses[bus].start = std::polar(std::max(std::abs(start), 0.7), std::arg(start));
  }
}

void OwnReadings::fit_start(const std::vector<int>& islands) {
  struct Fit {
    double read = 0, started = 0;
    Complex turn;
  };
  std::map<int, Fit> fits;
  for (const auto& [channel, reading] : readings_) {
    const Complex start = network_.buses[channel.bus].start * phase_rotation(channel.phase);
    Fit& fit = fits[islands[channel.bus]];
    if (channel.quantity == Quantity::va) fit.turn += std::polar(1.0, radians(reading.value)) / start;
    if (channel.quantity != Quantity::vm || reading.value < 0.5 || reading.value > 1.5) continue;
    fit.read += reading.value;
    fit.started += std::abs(start);
  }
  for (std::size_t bus = 0; bus < islands.size(); ++bus) {
    const Fit& fit = fits[islands[bus]];
    network_.buses[bus].start *= std::polar(fit.read > 0 ? fit.read / fit.started : 1, std::arg(fit.turn));
  }
}

double OwnReadings::largest_power() const {
  double va = power_scale(network_);
  for (const auto& [channel, reading] : readings_) {
    if (is_power(channel.quantity)) va = std::max(va, 1000 * std::abs(reading.value));
    if (is_current(channel.quantity) && channel.quantity != Quantity::ia)
      va = std::max(va, 3 * network_.buses[channel.bus].base_volts * std::abs(reading.value));
  }
  return va;
}

void OwnReadings::free_sources(std::vector<std::string>& warnings) {
  find_start();
  const std::vector<int> islands = islands_of(network_);
  std::vector<bool> has_magnitude(islands.size());
  for (const auto& [channel, reading] : readings_) {
    if (channel.quantity == Quantity::vm) has_magnitude[islands[channel.bus]] = true;
  }
  for (const auto& [bus, angle] : references_) {
    for (int phase = 0; phase < phases() && has_magnitude[islands[bus]]; ++phase) {
      add(none, bus, phase, Quantity::va,
          Uncertain::with_sigma(angle - 120 * phase, phase == 0 ? reference_sigma : unbalance_sigma));
    }
  }
  fit_start(islands);

  const double rating = boundless_rating * largest_power();
  std::vector<std::string> kept;
  for (VoltageSource& source : network_.sources) {
    const int bus = network_.nodes[source.nodes[0]].bus;
    if (has_magnitude[islands[bus]]) {
      std::ranges::fill(source.y, 0);
      free_buses_.push_back(bus);
    } else {
      kept.push_back(network_.buses[bus].name);
    }
  }
  if (!kept.empty()) {
    warnings.push_back(fmt::format(
        "no voltage magnitude is read in the island of bus {}, so its source keeps the network's voltage",
        list_some(kept)));
  }
  std::vector<bool> injects(network_.nodes.size());
  for (const Injection& injection : network_.injections) {
    for (const Leg leg : injection.legs) injects[leg.from] = injects[leg.from] || leg.to == ground;
  }
  for (const int bus : free_buses_) {
    Injection free = unknown_injection(network_, "bus_" + network_.buses[bus].name, bus, phases());
    std::erase_if(free.legs, [&](Leg leg) -> bool { return injects[leg.from]; });
    for (const Leg leg : free.legs) injects[leg.from] = true;
    if (!free.legs.empty()) network_.injections.push_back(std::move(free));
  }
  for (Injection& injection : network_.injections) injection.rated_va = rating;
}

std::vector<Measurement> OwnReadings::list(const std::string& file) const {
  if (readings_.empty()) {
    throw InputError({file},
                     "the network has no readings of its own that bear on its voltages; add some, or give "
                     "readings beside it, as with \"measurements: FILE.csv\"");
  }
  std::vector<Measurement> measurements;
  for (const auto& [channel, reading] : readings_) {
    std::string location = network_.node_name(channel.bus * phases() + channel.phase);
    if (channel.branch != none) location.insert(0, full_name(network_.branches[channel.branch]) + '@');
    measurements.push_back({0, std::move(location), std::string(name_of(channel.quantity)), reading.value,
                            std::sqrt(reading.variance)});
  }
  return measurements;
}

}  // namespace mase::formats
