#include "formats/opendss/solving.hpp"

#include <algorithm>
#include <numbers>

#include "core/text.hpp"
#include "formats/opendss/builder.hpp"
#include "formats/opendss/capacitor.hpp"
#include "formats/opendss/classes.hpp"
#include "formats/opendss/generator.hpp"
#include "formats/opendss/transformer.hpp"
#include "formats/opendss/voltage_holding.hpp"
#include "network/branch.hpp"
#include "network/conditioning.hpp"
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
      add(winding.volts / (winding.rotation != 0 ? std::numbers::sqrt3 : 1));
    }
  }
  return bases;
}

void require_source(const Network& network) {
  if (network.name.empty())
    fail("the feeder has no circuit, and so no source; start it with New Circuit.NAME");
  if (network.sources.empty()) fail("the feeder has no source; enable a Vsource");
  if (network.nodes.empty()) fail("the feeder has no nodes: its source is connected to ground alone");
}

/// Returns the names of the buses that had none.
std::vector<std::string> fill_missing_bases(Circuit& circuit, Network& network) {
  std::vector<std::string> missing;
  if (std::ranges::count(network.buses, 0.0, &Bus::base_volts) == 0) return missing;
  const Builder unloaded(circuit, Builder::Purpose::no_load);
  const std::vector<double> bases =
      nearest_bases(unloaded.network, candidate_bases(circuit.settings, network));
  for (std::size_t bus = 0; bus < bases.size(); ++bus) {
    if (network.buses[bus].base_volts > 0) continue;
    network.buses[bus].base_volts = bases[bus];
    missing.push_back(network.buses[bus].name);
  }
  return missing;
}

std::vector<VoltageHolder> voltage_holders(const Builder& built) {
  std::vector<VoltageHolder> holders;
  for (int index = 0; index < std::ssize(built.injection_elements); ++index) {
    if (built.network.injections[index].kind != InjectionKind::generator) continue;
    const auto& generator = static_cast<const Generator&>(*built.injection_elements[index]);
    if (!generator.holds_voltage()) continue;
    const double volts =
        1000 * generator.held_pu * generator.kv / (generator.phases > 1 ? std::numbers::sqrt3 : 1);
    holders.push_back({index, volts, 1000 * generator.min_kvar, 1000 * generator.max_kvar});
  }
  return holders;
}

/// What it leaves behind when OpenDSS goes through the elements for their buses and admittances.
void visit_elements(const Circuit& circuit) {
  for (Element* element : circuit.elements()) {
    element->active_terminal = Switching::last_terminal;
    if (element->enabled) element->prepare_to_solve();
  }
}

void operate_switch_controls(const Circuit& circuit) {
  if (circuit.settings.control_mode == ControlMode::off) return;
  for (Element* element : circuit.elements()) {
    if (element->enabled) element->act(circuit.settings.hour + circuit.settings.second / 3600);
  }
}

bool has_enabled(Circuit& circuit, const Class& type) {
  return std::ranges::any_of(circuit.all(type),
                             [](const auto& e) { return static_cast<const Element&>(*e).enabled; });
}

void keep_settled_positions(Circuit& circuit, const Network& network) {
  for (const mase::RegControl& control : network.reg_controls) {
    const Branch& branch = network.branches[control.transformer];
    auto& transformer = static_cast<Transformer&>(*circuit.find(Transformer::definition(), branch.name));
    transformer.windings[control.tap_winding].tap = branch.windings[control.tap_winding].tap;
  }
  for (const mase::CapControl& control : network.cap_controls) {
    const Branch& branch = network.branches[control.capacitor];
    auto& capacitor = static_cast<Capacitor&>(*circuit.find(Capacitor::definition(), branch.name));
    for (std::size_t k = 0; k < branch.steps.size(); ++k)
      capacitor.steps[k].in_service = branch.steps[k] != 0;
    capacitor.operate({.open = is_open(branch, 0)});
  }
}

}  // namespace

void calculate_voltage_bases(Context& context) {
  Circuit& circuit = context.circuit;
  const Builder unloaded(circuit, Builder::Purpose::no_load);
  require_source(unloaded.network);
  visit_elements(circuit);
  Settings settings = circuit.settings;
  if (settings.voltage_bases.empty()) settings.voltage_bases = {0.208, 0.48, 12.47, 24.9, 34.5, 115, 230};
  const std::vector<double> bases =
      nearest_bases(unloaded.network, candidate_bases(settings, unloaded.network));
  for (std::size_t bus = 0; bus < bases.size(); ++bus)
    circuit.buses[unloaded.bus_records[bus]].base_volts = bases[bus];
}

void solve(Context& context) {
  Circuit& circuit = context.circuit;
  const Settings& settings = circuit.settings;
  if (settings.other_study) return context.warn("only the power flow is solved, so this study is skipped");
  const bool controls_act =
      settings.control_mode != ControlMode::off &&
      (has_enabled(circuit, reg_control_class()) || has_enabled(circuit, cap_control_class()));
  if (settings.time_series && (controls_act || has_enabled(circuit, storage_class()))) {
    fail("solving over time would move controls or storage and is not supported; remove this Solve");
  }
  visit_elements(circuit);
  operate_switch_controls(circuit);
  if (!controls_act) return;
  Builder built(circuit, Builder::Purpose::power_flow);
  require_source(built.network);
  fill_missing_bases(circuit, built.network);
  raise_tiny_impedances(built.network);
  if (!settle(built.network, voltage_holders(built)))
    context.warn("the controls do not settle in this Solve");
  keep_settled_positions(circuit, built.network);
}

Network final_network(Context& context) {
  Circuit& circuit = context.circuit;
  if (circuit.settings.time_series) {
    throw InputError(circuit.settings.time_series->place(),
                     "this mode follows load shapes over time, but a feeder is read at one moment; "
                     "end the file with Set Mode=snapshot");
  }
  operate_switch_controls(circuit);
  Builder built(circuit, Builder::Purpose::power_flow);
  require_source(built.network);
  if (const std::vector<std::string> missing = fill_missing_bases(circuit, built.network); !missing.empty()) {
    context.warn(
        fmt::format("no voltage base is set for {}, so the nearest is taken; end the file with "
                    "Set VoltageBases=[...] and CalcVoltageBases",
                    list_some(missing)));
  }
  built.add_disabled_branches();
  raise_tiny_impedances(built.network);
  if (const auto holders = voltage_holders(built); !holders.empty() && !settle(built.network, holders)) {
    fail("the power flow has no solution in which the generators of model 3 hold their voltages");
  }
  return std::move(built.network);
}

}  // namespace mase::opendss
