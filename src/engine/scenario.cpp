#include "engine/scenario.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/areas_file.hpp"
#include "io/entry.hpp"

namespace mase {
namespace {

constexpr int highest_rank = 64;
constexpr int longest_window = 10'000;
constexpr int most_areas = 1'000'000;
constexpr int any_count = std::numeric_limits<int>::max();

int choose(const Entry& entry, std::initializer_list<std::string_view> options) {
  return entry.choice({options.begin(), options.size()});
}

/// A method's solvers, the default first.
std::vector<Solver> solvers_of(Method method, bool has_feeder) {
  if (method == Method::tensor) return {Solver::bayes, Solver::admm, Solver::nls};
  if (method == Method::wls) return {Solver::newton, Solver::gradient};
  if (has_feeder) return {Solver::bayes, Solver::als, Solver::admm};
  return {Solver::als, Solver::admm};
}

void read_method(const Entry& root, bool has_feeder, Settings& settings) {
  settings.method = has_feeder ? Method::wls : Method::tensor;
  if (const auto method = root.find("method")) {
    settings.method = static_cast<Method>(method->choice(method_names));
    if (settings.method == Method::wls && !has_feeder)
      method->fail("needs a network model; add \"feeder: FILE.dss\", or use tensor");
  }
  const std::vector<Solver> solvers = solvers_of(settings.method, has_feeder);
  std::vector<std::string_view> names(solvers.size());
  std::transform(solvers.begin(), solvers.end(), names.begin(),
                 [](Solver solver) { return name_of(solver); });
  const auto solver = root.find("solver");
  settings.solver = solvers[solver ? solver->choice(names) : 0];
}

LinkFaults read_links(const Entry& entry, Solver solver) {
  entry.allow_keys({"drop", "delay"});
  LinkFaults faults;
  if (const auto e = entry.find("drop")) faults.drop = e->number(0);
  if (const auto e = entry.find("delay")) faults.delay = e->number(0);
  if (faults.drop + faults.delay >= 1)
    entry.fail("lets no message arrive on time; give shares that add up to less than 1");
  if (faults.drop + faults.delay > 0 && solver != Solver::admm && solver != Solver::gradient) {
    entry.fail(fmt::format("is for the admm and gradient solvers; {} needs every message", name_of(solver)));
  }
  return faults;
}

Settings read_settings(const Entry& root, bool has_feeder) {
  Settings settings;
  read_method(root, has_feeder, settings);
  settings.rated_pseudo_measurements = settings.method == Method::wls;
  if (const auto e = root.find("rank")) settings.rank = e->integer(1, highest_rank);
  if (const auto e = root.find("window")) settings.window = e->integer(1, longest_window);
  if (const auto e = root.find("iterations")) settings.iterations = e->integer(1, any_count);
  if (const auto e = root.find("tolerance")) settings.tolerance = e->number(0);
  if (const auto e = root.find("seed")) settings.seed = e->integer(0, any_count);
  if (const auto e = root.find("uncertainty")) settings.uncertainty = e->flag();
  if (const auto e = root.find("bad_data"))
    settings.bad_data = static_cast<BadData>(choose(*e, {"report", "remove", "off"}));
  if (const auto e = root.find("standardise")) settings.standardise = e->flag();
  if (const auto e = root.find("links")) settings.links = read_links(*e, settings.solver);
  if (const auto e = root.find("ridge")) settings.ridge = e->number(0);
  if (const auto e = root.find("source_sigma")) settings.source_sigma = e->number(0);
  if (const auto e = root.find("angle_reference"))
    settings.unknown_angle_reference = choose(*e, {"source", "unknown"}) == 1;
  if (const auto e = root.find("pseudo_measurements"))
    settings.rated_pseudo_measurements = choose(*e, {"rated", "none"}) == 0;
  if (const auto e = root.find("coupling"))
    settings.exact_coupling = choose(*e, {"exact", "neighbours"}) == 0;
  return settings;
}

void read_partition(const Entry& root, Scenario& scenario) {
  scenario.areas_place = root.place();
  if (const auto areas = root.find("areas")) {
    scenario.areas_place = areas->place();
    if (parse_number(areas->text())) {
      scenario.area_count = areas->integer(1, most_areas);
    } else {
      scenario.areas_file = areas->file();
    }
  }
  const auto neighbours = root.find("neighbours");
  if (!neighbours) return;
  if (scenario.feeder)
    neighbours->fail("cannot be given with a feeder, whose lines decide them; remove the key");
  scenario.neighbours_place = neighbours->place();
  scenario.neighbours.emplace();
  for (const Entry& pair : neighbours->items()) {
    if (!pair.is_list() || pair.items().size() != 2)
      pair.fail("is not a pair of areas; write them like [[1, 2], [2, 3]]");
    scenario.neighbours->push_back(
        {area_label(pair.items()[0].text()), area_label(pair.items()[1].text()), pair.place()});
  }
}

void read_bounds_key(const Entry& entry, Scenario& scenario) {
  Settings& settings = scenario.settings;
  scenario.has_bounds = true;
  if (entry.is_map()) {
    entry.allow_keys({"load", "generation", "file"});
    if (const auto e = entry.find("load")) settings.load_bound = e->number(0);
    if (const auto e = entry.find("generation")) settings.generation_bound = e->number(0);
    if (const auto e = entry.find("file")) scenario.bounds_file = e->file();
  } else if (lower(entry.text()) == "none") {
    settings.load_bound = std::numeric_limits<double>::infinity();
  } else if (parse_number(entry.text())) {
    settings.load_bound = entry.number(0);
  } else {
    scenario.bounds_file = entry.file();
  }
}

void read_origin(const Entry& root, Scenario& scenario) {
  scenario.simulate = root.find("simulate");
  if (scenario.simulate && !scenario.simulate->is_map())
    scenario.simulate->fail("needs keys below it, such as {steps: 96}");
  scenario.step = root.find("step");
  const auto measurements = root.find("measurements");
  if (!measurements) return;
  if (scenario.simulate) measurements->fail("cannot be given with a simulate block; remove one of them");
  scenario.live = !measurements->is_list() && !measurements->is_map() && measurements->text() == "-";
  if (scenario.live) return;
  scenario.sources = measurements->is_list() ? measurements->items() : std::vector{*measurements};
  if (scenario.sources.empty()) measurements->fail("is an empty list; name a file");
}

void read_voltage_limits(const Entry& entry, Scenario& scenario) {
  const std::vector<Entry> limits = entry.items();
  if (limits.size() != 2)
    entry.fail("needs the lowest and the highest voltage in p.u., such as [0.95, 1.05]");
  scenario.lowest_voltage = limits[0].number(0);
  scenario.highest_voltage = limits[1].number(scenario.lowest_voltage);
}

Outputs read_outputs(const Entry& entry) {
  Outputs outputs{false, false, false, false};
  const std::array wanted = {&outputs.csv,     &outputs.hdf5,  &outputs.residuals,
                             &outputs.history, &outputs.flows, &outputs.report};
  for (const Entry& item : entry.is_list() ? entry.items() : std::vector{entry}) {
    *wanted[choose(item, {"csv", "hdf5", "residuals", "history", "flows", "report"})] = true;
  }
  return outputs;
}

Scenario read_keys(const Entry& root) {
  root.allow_keys({"measurements",
                   "feeder",
                   "method",
                   "solver",
                   "areas",
                   "neighbours",
                   "rank",
                   "window",
                   "iterations",
                   "tolerance",
                   "seed",
                   "standardise",
                   "ridge",
                   "coupling",
                   "source_sigma",
                   "angle_reference",
                   "pseudo_measurements",
                   "bounds",
                   "simulate",
                   "sweep",
                   "step",
                   "links",
                   "voltage_limits",
                   "bad_data",
                   "uncertainty",
                   "truth",
                   "outputs"});
  Scenario scenario;
  scenario.text = root.as_yaml();
  read_origin(root, scenario);
  if (const auto e = root.find("voltage_limits")) read_voltage_limits(*e, scenario);
  if (const auto e = root.find("feeder")) scenario.feeder = e->file();
  if (const auto e = root.find("truth")) scenario.truth = e->file();
  if (const auto e = root.find("outputs")) scenario.outputs = read_outputs(*e);
  scenario.settings = read_settings(root, scenario.feeder.has_value());
  if (scenario.outputs.flows && (!scenario.feeder || scenario.settings.method == Method::tensor))
    root.find("outputs")->fail("has flows, which need a feeder and the method wls or matrix");
  if (const auto e = root.find("bounds")) read_bounds_key(*e, scenario);
  read_partition(root, scenario);
  return scenario;
}

}  // namespace

Scenario read_scenario(const std::filesystem::path& file, const std::vector<std::string>& overrides) {
  const Entry root = Entry::load(file, overrides);
  Scenario scenario = read_keys(root);
  if (!root.find("measurements") && !scenario.simulate)
    root.fail("names no readings; add \"measurements: FILE.csv\", or a simulate block");
  return scenario;
}

Scenario read_options(const std::vector<std::string>& assignments) {
  const Entry root = Entry::load({}, assignments);
  for (const char* key : {"measurements", "simulate", "truth", "outputs", "voltage_limits", "sweep"}) {
    if (const auto entry = root.find(key)) entry->fail("is for the mase program alone; remove it");
  }
  return read_keys(root);
}

}  // namespace mase
