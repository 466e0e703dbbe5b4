#include "formats/opendss/bases.hpp"

#include <algorithm>
#include <numbers>

#include "formats/opendss/builder.hpp"
#include "powerflow/control_loop.hpp"

namespace mase::opendss {
namespace {

/// For each bus, the nearest of `bases`. All are line to neutral. A dead bus gets the first.
std::vector<double> nearest_bases(const Network& unloaded, const std::vector<double>& bases) {
  const std::vector<Complex> volts = no_load_volts(unloaded);
  std::vector<double> result;
  for (std::size_t node = 0; node < volts.size(); ++node) {
    if (unloaded.nodes[node].bus < std::ssize(result)) continue;
    const double magnitude = std::abs(volts[node]);
    result.push_back(
        std::ranges::min(bases, {}, [&](double base) { return std::abs(1 - magnitude / base); }));
  }
  return result;
}

/// Those of `Set VoltageBases`, or else the ratings of the sources and windings.
std::vector<double> candidate_bases(const Settings& settings, const Network& network) {
  std::vector<double> bases;
  for (const double kv : settings.voltage_bases) bases.push_back(1000 * kv / std::numbers::sqrt3);
  if (!bases.empty()) return bases;
  const auto add = [&](double volts) {
    if (std::ranges::count(bases, volts) == 0) bases.push_back(volts);
  };
  for (const VoltageSource& source : network.sources) add(source.base_volts);
  for (const Branch& branch : network.branches) {
    for (const Winding& winding : branch.windings) {
      if (winding.rotation == series_winding) {
        add(winding.volts + branch.windings[1].volts);
        continue;
      }
      add(winding.volts / (winding.rotation != 0 ? std::numbers::sqrt3 : 1));
    }
  }
  return bases;
}

}  // namespace

void calculate_voltage_bases(Context& context) {
  if (context.is_refused()) return;
  Circuit& circuit = context.circuit;
  const Builder unloaded(context, Builder::Purpose::no_load);
  circuit.visit_elements();
  Settings settings = circuit.settings;
  if (settings.voltage_bases.empty()) settings.voltage_bases = {0.208, 0.48, 12.47, 24.9, 34.5, 115, 230};
  const std::vector<double> bases =
      nearest_bases(unloaded.network, candidate_bases(settings, unloaded.network));
  for (std::size_t bus = 0; bus < bases.size(); ++bus)
    circuit.buses[unloaded.bus_records[bus]].base_volts = bases[bus];
}

std::vector<std::string> fill_missing_bases(Context& context, Network& network) {
  std::vector<std::string> missing;
  if (std::ranges::count(network.buses, 0.0, &Bus::base_volts) == 0) return missing;
  const Builder unloaded(context, Builder::Purpose::no_load);
  const std::vector<double> bases =
      nearest_bases(unloaded.network, candidate_bases(context.circuit.settings, network));
  for (std::size_t bus = 0; bus < bases.size(); ++bus) {
    if (network.buses[bus].base_volts > 0) continue;
    network.buses[bus].base_volts = bases[bus];
    missing.push_back(network.buses[bus].name);
  }
  return missing;
}

}  // namespace mase::opendss
