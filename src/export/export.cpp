#include "export/export.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "export/chosen_step.hpp"
#include "export/device_commands.hpp"
#include "export/dss_text.hpp"
#include "export/equipment_commands.hpp"
#include "formats/read_network.hpp"
#include "network/branch.hpp"
#include "powerflow/power_flow.hpp"

namespace mase::dss_export {
namespace {

namespace fs = std::filesystem;

void require_network_model(const StoredRun& run, const fs::path& folder) {
  if (!run.feeder) {
    throw InputError({folder.string()},
                     "this result keeps no feeder; run a scenario that has one, with this version of mase");
  }
  if (!run.facts.has_flows) {
    throw InputError({folder.string()},
                     "this estimate is no power flow of its feeder; run the scenario with method: wls");
  }
}

/// The run's feeder, as its file has it now.
Network read_master(const fs::path& master, const Network& estimated) {
  if (!fs::is_regular_file(master))
    throw InputError({master.string()}, "the run's feeder is not here; say where it is with --feeder FILE");
  if (may_hold_readings(master)) {
    throw InputError({master.string()},
                     "only an OpenDSS feeder can be exported; for this one, take p and q from state.csv");
  }
  std::vector<std::string> known_to_the_run;
  Network network = read_network(master, known_to_the_run);
  const auto same = [](const auto& a, const auto& b) {
    return std::ranges::equal(a, b, [](const auto& x, const auto& y) { return x.name == y.name; });
  };
  const auto same_shape = [](const Branch& a, const Branch& b) {
    return a.name == b.name && a.kind == b.kind && a.nodes.size() == b.nodes.size() &&
           a.windings.size() == b.windings.size();
  };
  const auto same_legs = [](const Injection& a, const Injection& b) {
    return a.name == b.name && a.kind == b.kind && a.legs.size() == b.legs.size();
  };
  if (network.nodes.size() != estimated.nodes.size() || !same(network.buses, estimated.buses) ||
      !same(network.sources, estimated.sources) ||
      !std::ranges::equal(network.branches, estimated.branches, same_shape) ||
      !std::ranges::equal(network.injections, estimated.injections, same_legs)) {
    throw InputError({master.string()},
                     "this has other buses or elements than the run had; run the scenario again, or name "
                     "the feeder as it was with --feeder FILE");
  }
  return network;
}

std::string script_of(const fs::path& master, const tables::Step& step, const EquipmentCommands& equipment,
                      const std::string& devices) {
  std::string text = fmt::format("! Made by mase export: the estimated state at {}.\n", to_string(step.time));
  if (!step.trusted) text += "! WARNING: this step is not trusted.\n";
  text += fmt::format(
      "Redirect {}\nSet Mode=snapshot\nSet ControlMode=off\n"
      "Set LoadModel=powerflow LoadMult=1 GenMult=1 Year=0 Tolerance=1e-8 MaxIterations=200\n",
      dss_word(master.string()));
  const auto add = [&](std::string_view remark, const std::string& commands) {
    if (!commands.empty()) text += fmt::format("\n! {}\n{}", remark, commands);
  };
  add("The run's corrections of the model.", equipment.corrections);
  add("Sources, taps, capacitors and switches.", equipment.settings);
  add("Capacitors whose state is unsure stand in the likelier one. These make up the rest of the estimate.\n"
      "! To drop them: BatchEdit reactor.mase_unsure_.* enabled=no",
      equipment.remainders);
  add("Loads and generators, at constant power.", devices);
  return text +
         "\nSolve\n\n! For a what-if, make your changes here and solve again. This line turns the controls "
         "back on:\n"
         "! Set ControlMode=static\n";
}

/// Reads the file as any feeder, and holds its power flow against the `volts` of the `estimated` network.
std::optional<double> difference_of(const fs::path& file, const Network& estimated,
                                    std::span<const Complex> volts) {
  std::vector<std::string> known_to_the_run;
  const Network network = read_network(file, known_to_the_run);
  const EliminationPlan plan = whole_plan(network);
  const Admittance admittance(network, plan);
  Exchange alone;
  PowerFlow flow(admittance, alone);
  if (!flow.solve().converged) return std::nullopt;
  Names names;
  for (NodeId node = 0; node < std::ssize(estimated.nodes); ++node) names.add(estimated.node_name(node));
  double largest = 0;
  for (NodeId node = 0; node < std::ssize(network.nodes); ++node) {
    if (const std::optional<int> own = names.find(network.node_name(node))) {
      largest = std::max(largest, std::abs(flow.volts(node) - volts[*own]) /
                                      estimated.buses[estimated.nodes[*own].bus].base_volts);
    }
  }
  return largest;
}

}  // namespace

ExportedStep export_step(const fs::path& folder, const std::string& time,
                         const std::optional<fs::path>& feeder, const fs::path& file) {
  const nlohmann::ordered_json summary = read_state_summary(folder);
  const Time chosen = [&] {
    StoredRun survey(folder, summary, false);
    require_network_model(survey, folder);
    return choose_step(time, survey, tables::rules_in_summary(summary));
  }();
  StoredRun run(folder, summary, true);
  if (!run.skip_to(chosen)) throw InputError({folder.string()}, "this holds no step; run the scenario again");
  const tables::Step step = run.step();
  const Network& network = run.feeder->network();
  const fs::path master = fs::weakly_canonical(feeder.value_or(run.facts.path));
  const Network as_read = read_master(master, network);
  run.feeder->follow(step.equipment);
  std::vector<Complex> volts;
  tables::find_voltages(network, step, volts);
  write_text(file, script_of(master, step, equipment_commands(as_read, network, step.equipment),
                             device_commands(network, share_among_devices(network, step, volts), volts)));

  ExportedStep exported{to_string(chosen), {}, difference_of(file, network, volts)};
  if (!step.trusted) {
    exported.warnings.push_back(
        fmt::format("the step at {} is not trusted, since it {}; choose another --time", exported.time,
                    step.converged ? "does not fit its readings" : "did not converge"));
  }
  constexpr double most_difference = 1e-5;
  if (!exported.difference || *exported.difference > most_difference) {
    exported.warnings.push_back(fmt::format(
        "the power flow of state.dss {}; either the feeder has changed since the run, or the solver's state "
        "is no power flow, as that of wls is",
        exported.difference ? fmt::format("is up to {:.2g} p.u. from the estimate", *exported.difference)
                            : "has no solution"));
  }
  return exported;
}

}  // namespace mase::dss_export
