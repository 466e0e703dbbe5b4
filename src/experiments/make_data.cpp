#include <fstream>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/stop_signal.hpp"
#include "core/text.hpp"
#include "engine/inputs.hpp"
#include "engine/scenario_text.hpp"
#include "experiments/experiments.hpp"
#include "results/result_csv.hpp"
#include "results/result_folder.hpp"
#include "results/summary.hpp"

namespace mase {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view generated_scenario =
    R"(# A simulated day on a synthetic feeder: mase run scenario.yaml
# With no sampling key, each method gets the kind of readings that its paper uses.
feeder: feeder.dss
method: wls
simulate:
  steps: 24
  interval: 3600  # seconds
  seed: {}
)";

constexpr std::string_view simulated_heading = "# Made by mase simulate.";

std::string first_line(const fs::path& file) {
  std::ifstream stream(file);
  std::string line(100, '\0');
  stream.read(line.data(), std::ssize(line));
  return line.substr(0, line.find_first_of("\r\n"));
}

/// These names are common, so a file is replaced only if it is known to be `ours`.
void protect(const fs::path& file, bool ours) {
  if (!ours && fs::exists(file))
    throw InputError({file.string()},
                     "this would be replaced, and mase did not make it; choose another --out");
}

void protect_scenario(const fs::path& out) {
  const std::string heading = first_line(out / "scenario.yaml");
  protect(out / "scenario.yaml",
          heading == simulated_heading || generated_scenario.starts_with(heading + "\n"));
}

Json data_summary(std::size_t nodes) {
  Json summary = begin_summary();
  summary["nodes"] = nodes;
  return summary;
}

/// The scenario with files of readings and of the truth in place of its `simulate` block.
std::string scenario_of_files(const Scenario& scenario) {
  std::string text = fmt::format("{}\nmeasurements: measurements.csv\ntruth: truth.csv\n", simulated_heading);
  const Entry& root = scenario.keys;
  if (!scenario.settings.estimates_equipment && !root.find("equipment")) text += "equipment: fixed\n";
  return text + scenario_yaml(root, {"simulate", "sweep"});
}

std::string faults_csv(std::span<const Correction> faults) {
  std::string text = "kind,element,found\n";
  for (const Correction& fault : faults)
    text += fmt::format("{},{},{}\n", name_of(fault.kind), csv_cell(fault.element), fault.found);
  return text;
}

/// Returns the number of readings.
std::size_t write_series(const Inputs& inputs, ResultFolder& folder, Observer& observer) {
  const Series& series = inputs.series();
  StateCsv truth(TextFile(folder.stage("truth.csv")));
  TextFile file(folder.stage("measurements.csv"));
  file << "time,location,quantity,value,sigma\n";

  std::size_t count = 0;
  for (int step = 0; step < series.steps(); ++step) {
    stop_if_asked();
    observer.progress(fmt::format("Simulating step {} of {}", step + 1, series.steps()));
    const std::string time = to_string(series.times[step]);
    for (const Reading& reading : series.between(step, step + 1)) {
      file << time << "," << csv_cell(series.locations[reading.location]) << "," << name_of(reading.quantity)
           << "," << reading.value << "," << reading.sigma << "\n";
      ++count;
    }
    truth.append({&time, 1}, inputs.truth->nodes, inputs.truth->between(step, step + 1));
  }
  observer.progress("");
  file.flush();
  return count;
}

}  // namespace

void simulate_scenario(Context& context, const Request& request) {
  const Scenario scenario = read_scenario(request.input, request.overrides, context.methods);
  if (!scenario.simulate) {
    throw InputError(
        {request.input.string()},
        "there is no simulate block; put one in place of measurements, such as simulate: {steps: 96}");
  }
  if (std::error_code absent; fs::equivalent(request.input, request.out / "scenario.yaml", absent))
    throw InputError({request.input.string()},
                     "the new scenario would replace this one; choose another --out");
  protect_scenario(request.out);
  for (const char* name : {"measurements.csv", "truth.csv"})
    protect(request.out / name, first_line(request.out / "scenario.yaml") == simulated_heading);
  ResultFolder folder(request.out);
  folder.claim({});
  Inputs inputs(scenario, context.observer);
  if (!inputs.planted_faults.empty()) {
    folder.claim({"true-faults.csv"});
    write_text(folder.stage("true-faults.csv"), faults_csv(inputs.planted_faults));
  }
  inputs.network.reset();
  const std::size_t readings = write_series(inputs, folder, context.observer);
  write_text(folder.stage("scenario.yaml"), scenario_of_files(scenario));
  Json summary = data_summary(inputs.truth->nodes.size());
  summary["steps"] = inputs.series().steps();
  summary["readings"]["total"] = readings;
  summary["warnings"] = inputs.warnings;
  folder.commit(summary);
  context.observer.warnings(inputs.warnings);
  context.observer.notice(fmt::format("Simulated {} at {}, with {}. To estimate them: mase run {}",
                                      counted(inputs.truth->nodes.size(), "node"),
                                      counted(inputs.series().steps(), "step"), counted(readings, "reading"),
                                      (request.out / "scenario.yaml").string()));
}

void generate_feeder(Context& context, const simulate::FeederOrder& order, const fs::path& out) {
  protect_scenario(out);
  protect(out / "feeder.dss", first_line(out / "feeder.dss").starts_with(simulate::feeder_heading));
  ResultFolder folder(out);
  folder.claim({});
  TextFile file(folder.stage("feeder.dss"));
  const int nodes = simulate::write_feeder(order, [&](std::string_view text) {
    stop_if_asked();
    file << text;
  });
  file.flush();
  write_text(folder.stage("scenario.yaml"), fmt::format(generated_scenario, order.seed));
  folder.commit(data_summary(nodes));
  context.observer.notice(fmt::format("Made a feeder of {}. To estimate a day on it: mase run {}",
                                      counted(nodes, "node"), (out / "scenario.yaml").string()));
}

}  // namespace mase
