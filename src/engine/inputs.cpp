#include "engine/inputs.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/text.hpp"
#include "engine/corrections.hpp"
#include "engine/history.hpp"
#include "engine/reading_thread.hpp"
#include "formats/read_network.hpp"
#include "network/node_names.hpp"
#include "readings/live_feed.hpp"
#include "readings/plausibility.hpp"
#include "readings/readings_file.hpp"
#include "readings/source_reader.hpp"
#include "results/truth_file.hpp"
#include "simulate/open_simulation.hpp"
#include "tables/ratings.hpp"

namespace mase {
namespace {

BaseLookup bases_in_areas_file(const AreaChoice& areas) {
  const auto file = std::make_shared<AreasFile>(areas.file ? read_areas(*areas.file) : AreasFile());
  return [file](const std::string& location) -> std::optional<BaseVolts> {
    const std::optional<int> node =
        file->nodes.find(std::string_view(location).substr(location.find('@') + 1));
    return node ? std::optional(file->base_volts[*node]) : std::nullopt;
  };
}

/// From the feeder, or else the areas file.
BaseLookup base_voltages(const Network* network, const AreaChoice& areas) {
  // Most readings need no base, so the table is made when the first one does.
  return [lookup = std::make_shared<BaseLookup>(), network, &areas](const std::string& location) {
    if (!*lookup) *lookup = network != nullptr ? feeder_bases(*network) : bases_in_areas_file(areas);
    return (*lookup)(location);
  };
}

void open_truth(const std::filesystem::path& path, Inputs& inputs) {
  const auto file = std::make_shared<TruthFile>(path);
  const StepTimes& times = inputs.series().times;
  const auto lacking =
      std::count_if(times.begin(), times.end(), [&](const Time& time) { return !file->has(time); });
  if (lacking > 0 && lacking == std::ssize(times))
    throw InputError({path.string()}, "no row has a time of the readings; is this the right truth?");
  if (lacking > 0)
    inputs.warnings.push_back(fmt::format("{} lacks {}, which the error figures leave out", path.string(),
                                          counted(lacking, "step")));
  const auto between = [file, &times](int first, int end) {
    return file->at(std::vector(times.begin() + first, times.begin() + end));
  };
  inputs.truth = std::make_unique<Truth>(Truth{file->nodes(), between});
}

void open_simulation(const Scenario& scenario, const Entry& block, Inputs& inputs) {
  if (!inputs.network) {
    block.fail(
        "needs a feeder; add \"feeder: FILE.dss\" or --set feeder=FILE.dss, or make one with mase generate");
  }
  if (scenario.truth) block.fail("makes its own truth; remove the truth key");
  if (scenario.step) scenario.step->fail("is for readings from files; use simulate.interval");
  auto simulation = simulate::open_simulation({block, scenario.areas, scenario.method->usual_sampling},
                                              *inputs.network, scenario.feeder_name());
  const auto between = [&made = *simulation](int first, int end) { return made.truth(first, end); };
  inputs.truth = std::make_unique<Truth>(Truth{node_names(*inputs.network), between});
  inputs.planted_faults = simulation->faults();
  inputs.feed = std::move(simulation);
}

void open_live_feed(const Scenario& scenario, std::vector<ReadingSource> sources, const BaseLookup& bases,
                    Inputs& inputs) {
  const auto live = std::ranges::find(sources, standard_input, &ReadingSource::file);
  const std::optional<double> step = scenario.step_length();
  LiveFeed::Options options{*live, step, step && std::ranges::any_of(sources, has_intervals),
                            scenario.lateness, scenario.keep.has_value()};
  sources.erase(live);
  Series files;
  if (!sources.empty()) {
    files = read_readings(sources, step, bases, inputs.warnings);
    std::ranges::copy(check_plausibility(files, inputs.network.get()), std::back_inserter(inputs.warnings));
  }
  inputs.feed = std::make_unique<LiveFeed>(std::move(options), std::move(files), bases, inputs.network.get(),
                                           inputs.warnings);
}

std::vector<ReadingSource> sources_of(const std::vector<Entry>& entries, const Scenario& scenario) {
  std::vector<ReadingSource> sources(entries.size());
  std::ranges::transform(entries, sources.begin(), read_source);
  if (scenario.step && !parse_number(scenario.step->text())) {
    for (ReadingSource& source : sources) source.clock_step = scenario.step_length();
  }
  return sources;
}

/// And not pipes, whose reading could not be abandoned.
bool are_plain_files(const std::vector<ReadingSource>& sources) {
  return !sources.empty() && std::ranges::none_of(sources, [](const ReadingSource& source) {
    std::error_code ignored;
    return source.file == standard_input || std::filesystem::is_other(source.file, ignored);
  });
}

std::vector<Correction> checked_corrections(const Scenario& scenario) {
  std::vector<Correction> corrections = read_corrections(scenario.keys);
  for (const Correction& row : corrections) {
    if (row.kind != FaultKind::meter && !scenario.feeder)
      throw InputError(row.place,
                       "this corrects a feeder, and the scenario names none; add one, or remove the row");
    if (row.kind == FaultKind::meter && (scenario.live || scenario.sources.empty()))
      throw InputError(row.place,
                       "a meter is corrected only where all readings come from files; remove the row");
  }
  return corrections;
}

}  // namespace

Inputs::Inputs(const Scenario& scenario, Observer& observer) {
  const Stopwatch clock;
  observer.progress("Reading");
  std::vector<ReadingSource> sources = sources_of(scenario.sources, scenario);
  const std::optional<double> step = scenario.step_length();
  std::optional<ReadingThread> meanwhile;
  if (scenario.feeder && are_plain_files(sources) && history_sources(scenario.keys).empty())
    meanwhile.emplace(sources, step);
  NetworkFile file;
  if (scenario.feeder) {
    file = read_network_file(*scenario.feeder, scenario.phases, warnings);
    network = std::make_unique<Network>(std::move(file.network));
    ratings = std::move(file.ratings);
    if (scenario.ratings) tables::override_ratings(*scenario.ratings, *network, ratings);
  }
  const std::vector<Correction> corrections = checked_corrections(scenario);
  if (network) correct_network(corrections, *network);

  const BaseLookup bases = base_voltages(network.get(), scenario.areas);
  if (scenario.simulate) {
    open_simulation(scenario, *scenario.simulate, *this);
  } else if (scenario.own_readings) {
    feed = std::make_unique<FileFeed>(
        take_readings(file.own_readings(*network, scenario.free_sources, warnings), step, warnings));
  } else if (scenario.live) {
    open_live_feed(scenario, std::move(sources), bases, *this);
  } else {
    if (const std::vector<Entry> history = history_sources(scenario.keys); !history.empty()) {
      std::vector<std::string> said_again;
      const Series own = read_readings(sources, step, bases, said_again);
      own_period = WrittenPeriod{own.times.front(), own.times.back()};
      std::ranges::copy(sources_of(history, scenario), std::back_inserter(sources));
    }
    Series read =
        meanwhile ? meanwhile->finish(bases, warnings) : read_readings(sources, step, bases, warnings);
    correct_meters(corrections, read);
    feed = std::make_unique<FileFeed>(std::move(read));
    std::ranges::copy(check_plausibility(series(), network.get()), std::back_inserter(warnings));
  }
  if (scenario.truth) open_truth(*scenario.truth, *this);
  observer.progress("");
  read_seconds = clock.seconds();
}

Series read_sources(const std::vector<Entry>& entries, const Scenario& scenario, const Network* network,
                    std::vector<std::string>& warnings) {
  return read_readings(sources_of(entries, scenario), scenario.step_length(),
                       base_voltages(network, scenario.areas), warnings);
}

void validate_simulation(const Scenario& scenario) {
  if (scenario.simulate)
    simulate::validate({*scenario.simulate, scenario.areas, scenario.method->usual_sampling});
}

}  // namespace mase
