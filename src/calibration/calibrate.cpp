#include "calibration/calibrate.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "calibration/dss_edits.hpp"
#include "calibration/findings_page.hpp"
#include "calibration/study.hpp"
#include "engine/corrections.hpp"
#include "engine/scenario_text.hpp"
#include "formats/read_network.hpp"
#include "results/result_folder.hpp"
#include "results/summary.hpp"

namespace mase {
namespace {

using calibration::RankedFindings;

void refuse_unfit_scenario(const Scenario& scenario, const Request& request) {
  if (!scenario.feeder)
    scenario.keys.fail("names no feeder, and mase calibrate corrects one; add \"feeder: FILE.dss\"");
  if (!scenario.method->models_network)
    scenario.keys.fail(
        "has a method without a network model, which mase calibrate needs; add --set method=wls");
  if (scenario.live)
    scenario.keys.fail(
        "reads standard input, and mase calibrate reads several times; add --set measurements=FILE.csv");
  if (scenario.simulate)
    scenario.simulate->fail(
        "makes its readings in memory; write them with mase simulate, and calibrate the scenario that it "
        "writes");
  std::vector<std::filesystem::path> inputs = correction_files(scenario.keys);
  inputs.push_back(request.input);
  for (const std::filesystem::path& input : inputs) {
    if (std::error_code absent; std::filesystem::equivalent(input, request.out / "scenario.yaml", absent) ||
                                std::filesystem::equivalent(input, request.out / "findings.csv", absent))
      throw InputError({input.string()}, "the new result would replace this input; choose another --out");
  }
}

std::string corrected_scenario(const Entry& scenario) {
  std::string earlier;
  for (const std::filesystem::path& file : correction_files(scenario)) earlier += yaml_path(file) + ", ";
  return "# Made by mase calibrate. Remove from findings.csv the rows that you do not accept.\n" +
         scenario_yaml(scenario, {"corrections"}) +
         (earlier.empty() ? "corrections: findings.csv\n" : "corrections: [" + earlier + "findings.csv]\n");
}

/// The surest first, with the sizes as they are written, so that findings.csv and corrections.dss agree.
RankedFindings rank_findings(const calibration::Findings& findings) {
  RankedFindings ranked(findings.begin(), findings.end());
  for (auto& [key, finding] : ranked) {
    const double per_unit =
        key.first == FaultKind::impedance || key.first == FaultKind::generation ? 1e2 : 1e4;
    finding.found = std::round(finding.found * per_unit) / per_unit;
  }
  // Rounded, so that the order does not hang on the last digits of the estimates.
  std::ranges::stable_sort(ranked, std::greater(),
                           [](const auto& row) { return std::round(10 * row.second.score); });
  return ranked;
}

std::string findings_csv(const RankedFindings& findings) {
  constexpr double least_sigma = 1e-9;
  std::string text = "kind,element,model,found,sigma,evidence\n";
  for (const auto& [key, finding] : findings) {
    text += fmt::format("{},{},{},{},{:.2g},{}\n", name_of(key.first), csv_cell(key.second), finding.model,
                        finding.found, finding.sigma < least_sigma ? 0 : finding.sigma,
                        csv_cell(finding.evidence));
  }
  return text;
}

Json summarise_study(const calibration::Study& study, const Inputs& inputs) {
  Json summary = begin_summary();
  summary["nodes"] = inputs.network->nodes.size();
  summary["steps"] = study.steps;
  summary["voltage_meters"] = study.voltage_meters;
  summary["passes"] = study.passes;
  for (const std::string_view kind : fault_names) {
    summary["findings"][std::string(kind)] =
        std::ranges::count(study.findings, kind, [](const auto& item) { return name_of(item.first.first); });
  }
  summary["unseen"]["unmetered_connections"] = study.unmetered_connections;
  summary["unseen"]["undecided_connections"] = study.undecided_connections;
  summary["unseen"]["unmetered_transformers"] = study.unmetered_transformers;
  summary["warnings"] = inputs.warnings;
  return summary;
}

}  // namespace

Json calibrate_scenario(Context& context, const Request& request) {
  const Scenario scenario = read_scenario(request.input, request.overrides, context.methods);
  refuse_unfit_scenario(scenario, request);
  const std::string next_scenario = corrected_scenario(scenario.keys);
  ResultFolder folder(request.out);
  folder.claim({"findings.csv", "corrections.dss", "scenario.yaml", "report.html"});
  Inputs inputs(scenario, context.observer);
  calibration::Study study = calibration::study_feeder(context, scenario, inputs);

  std::vector<Correction> corrections = read_corrections(scenario.keys);
  const std::size_t earlier = corrections.size();
  // Generation that is known changes no model, so it shows again.
  for (const Correction& row : corrections) {
    if (row.kind == FaultKind::generation) study.findings.erase({row.kind, row.element});
  }
  const RankedFindings findings = rank_findings(study.findings);
  for (const auto& [key, finding] : findings) corrections.push_back({key.first, key.second, finding.found});
  correct_network(std::span(corrections).subspan(earlier), *inputs.network);

  write_text(folder.stage("findings.csv"), findings_csv(findings));
  if (scenario.feeder && !may_hold_readings(*scenario.feeder))
    write_text(folder.stage("corrections.dss"),
               "! Made by mase calibrate. Redirect to this after the master file, and solve.\n" +
                   calibration::dss_edits(corrections, *inputs.network));
  write_text(folder.stage("scenario.yaml"), next_scenario);
  write_text(folder.stage("report.html"), calibration::findings_page(findings, study, *inputs.network));
  Json summary = summarise_study(study, inputs);
  folder.commit(summary);
  return summary;
}

}  // namespace mase
