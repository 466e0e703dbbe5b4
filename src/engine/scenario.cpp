#include "engine/scenario.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <set>
#include <utility>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "core/text.hpp"
#include "engine/history.hpp"
#include "formats/read_network.hpp"
#include "readings/source.hpp"
#include "simulate/simulate_block.hpp"

namespace mase {
namespace {

void read_method(const MethodRegistry& registry, bool has_feeder, Scenario& scenario) {
  std::vector<std::string_view> names;
  for (const Method& method : registry.methods) names.push_back(method.name);
  const std::optional<Entry> named = scenario.keys.find("method");
  const std::string& usual = has_feeder ? registry.default_with_feeder : registry.default_without_feeder;
  const Method& method =
      registry.methods[named ? named->choice(names) : std::ranges::find(names, usual) - names.begin()];
  scenario.method = &method;

  names.clear();
  for (const Method::Solver& solver : method.solvers) {
    if (has_feeder || !solver.needs_network) names.push_back(solver.name);
  }
  if (names.empty()) {
    named.value_or(scenario.keys)
        .fail("needs a network model; add \"feeder: FILE.dss\", or use " + registry.default_without_feeder);
  }
  const std::optional<Entry> solver = scenario.keys.find("solver");
  const auto chosen =
      std::ranges::find(method.solvers, names[solver ? solver->choice(names) : 0], &Method::Solver::name);
  scenario.solver = static_cast<int>(chosen - method.solvers.begin());
}

void refuse_lossy_links(const MethodRegistry& registry, const Scenario& scenario) {
  const Method::Solver& chosen = scenario.method->solvers[scenario.solver];
  const std::optional<Entry> links = scenario.keys.find("links");
  if (!links || scenario.settings.links.drop + scenario.settings.links.delay == 0 ||
      chosen.tolerates_lost_messages)
    return;
  std::set<std::string> tolerant;
  for (const Method& method : registry.methods) {
    for (const Method::Solver& solver : method.solvers) {
      if (solver.tolerates_lost_messages) tolerant.insert(solver.name);
    }
  }
  links->fail(fmt::format("is for the {} solvers; {} needs every message", fmt::join(tolerant, " and "),
                          chosen.name));
}

void read_origin(const Entry& root, Scenario& scenario) {
  scenario.simulate = root.find("simulate");
  if (scenario.simulate && !scenario.simulate->is_map())
    scenario.simulate->fail("needs keys below it, such as {steps: 96}");
  scenario.step = root.find("step");
  const auto measurements = root.find("measurements");
  if (!measurements) return;
  if (scenario.simulate) measurements->fail("cannot be given with a simulate block; remove one of them");
  scenario.sources = measurements->is_list() ? measurements->items() : std::vector{*measurements};
  if (scenario.sources.empty()) measurements->fail("is an empty list; name a file");
  for (const Entry& source : scenario.sources) {
    const std::optional<Entry> file = source.is_map() ? source.find("file") : source;
    if (!file || file->is_list() || file->is_map() || file->text() != "-") continue;
    if (std::exchange(scenario.live, true)) file->fail("names standard input a second time; keep one");
  }
}

/// They do nothing for files, so that one scenario serves for a feed and for a sample of it.
void read_live_keys(const Entry& root, Scenario& scenario) {
  if (const auto e = root.find("lateness"); e && parse_duration(e->text()) != 0)
    scenario.lateness = read_duration(*e);
  if (const auto e = root.find("keep")) scenario.keep = read_duration(*e);
}

Outputs read_outputs(const Entry& entry) {
  Outputs outputs{false, false, false, false};
  const std::array wanted = {&outputs.csv,   &outputs.hdf5,   &outputs.residuals, &outputs.history,
                             &outputs.flows, &outputs.report, &outputs.tables};
  for (const Entry& item : entry.is_list() ? entry.items() : std::vector{entry}) {
    *wanted[item.choose({"csv", "hdf5", "residuals", "history", "flows", "report", "tables"})] = true;
  }
  return outputs;
}

std::vector<std::string> known_keys(const MethodRegistry& registry) {
  std::vector<std::string> keys = {
      "measurements", "feeder",         "method", "solver",  "areas",  "neighbours", "simulate", "sweep",
      "step",         "voltage_limits", "truth",  "outputs", "phases", "from",       "to",       "history"};
  keys.insert(keys.end(), {"lateness", "keep", "corrections", "timezone", "ratings"});
  std::ranges::copy(settings_keys(), std::back_inserter(keys));
  for (const Method& method : registry.methods) {
    for (const std::string& key : method.keys) {
      if (std::ranges::count(keys, key) == 0) keys.push_back(key);
    }
  }
  return keys;
}

Scenario read_keys(const Entry& root, const MethodRegistry& registry, bool has_network) {
  root.allow_keys(known_keys(registry));
  Scenario scenario(root);
  scenario.text = root.as_yaml();
  read_origin(root, scenario);
  read_live_keys(root, scenario);
  scenario.rules = tables::read_rules(root, scenario.sources.empty() ? nullptr : scenario.sources.data());
  if (const auto e = root.find("feeder")) scenario.feeder = e->file();
  if (const auto e = root.find("phases")) scenario.phases = e->choose({"1", "3"}) == 0 ? 1 : 3;
  if (const auto e = root.find("truth")) scenario.truth = e->file();
  const bool has_feeder = has_network || scenario.feeder;
  if (const auto e = root.find("ratings")) {
    if (!has_feeder) e->fail("needs a feeder; add \"feeder: FILE.dss\", or remove it");
    scenario.ratings = e->file();
  }

  read_method(registry, has_feeder, scenario);
  scenario.settings = read_settings(root);
  if (scenario.simulate && !root.find("equipment"))
    scenario.settings.estimates_equipment = simulate::runs_controls(*scenario.simulate);
  WrittenPeriod::of(root);
  refuse_lossy_links(registry, scenario);
  for (const Method& method : registry.methods) {
    if (method.validate) method.validate(root);
  }
  if (const auto e = root.find("outputs")) {
    scenario.outputs = read_outputs(*e);
    if (scenario.outputs.flows && (!has_feeder || !scenario.method->models_network))
      e->fail("has flows, which need a feeder and the method wls or matrix");
  }
  scenario.areas = read_area_choice(root, has_feeder);
  return scenario;
}

}  // namespace

std::optional<double> Scenario::step_length() const {
  return step ? std::optional(read_duration(*step)) : std::nullopt;
}

Scenario read_scenario(const std::filesystem::path& file, const std::vector<std::string>& overrides,
                       const MethodRegistry& methods) {
  const Entry root = Entry::load(file, overrides);
  Scenario scenario = read_keys(root, methods, false);
  if (!history_sources(root).empty() && (scenario.live || scenario.sources.empty())) {
    root.find("history").value_or(root).fail(
        "is no result folder, and further sources go only with measurements from files; name the folder of "
        "an earlier run");
  }
  if (root.find("measurements") || scenario.simulate) return scenario;
  if (!scenario.feeder || !may_hold_readings(*scenario.feeder))
    root.fail("names no readings; add \"measurements: FILE.csv\", or a simulate block");
  use_own_readings(scenario);
  return scenario;
}

void use_own_readings(Scenario& scenario) {
  scenario.own_readings = true;
  if (!scenario.keys.find("equipment")) scenario.settings.estimates_equipment = false;
  if (!scenario.keys.find("pseudo_measurements"))
    scenario.settings.pseudo_measurements = PseudoMeasurements::none_given;
  // Pseudo-measurements need the ratings, which free sources do away with.
  scenario.free_sources = scenario.method->solvers[scenario.solver].takes_free_sources &&
                          !scenario.keys.find("source_sigma") &&
                          scenario.settings.pseudo_measurements == PseudoMeasurements::none_given;
  if (scenario.free_sources) scenario.settings.source_sigma = 0;
}

Scenario read_options(const std::vector<std::string>& assignments, const MethodRegistry& methods,
                      bool has_network) {
  const Entry root = Entry::load({}, assignments);
  for (const char* key : {"simulate", "sweep", "truth"}) {
    if (const auto entry = root.find(key))
      entry->fail("is for the mase program alone, which Python calls as mase.run; remove it");
  }
  Scenario scenario = read_keys(root, methods, has_network);
  if (scenario.live)
    root.find("measurements")
        .value_or(root)
        .fail("names standard input; give the readings call by call instead");
  return scenario;
}

}  // namespace mase
