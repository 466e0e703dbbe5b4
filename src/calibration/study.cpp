#include "calibration/study.hpp"

#include <algorithm>
#include <memory>

#include <fmt/format.h>

#include "calibration/generation.hpp"
#include "calibration/impedances.hpp"
#include "calibration/offsets.hpp"
#include "calibration/phases.hpp"
#include "calibration/plots.hpp"
#include "core/stop_signal.hpp"
#include "core/text.hpp"
#include "engine/corrections.hpp"
#include "engine/session.hpp"
#include "network/branch.hpp"

namespace mase::calibration {
namespace {

constexpr int least_steps = 24;

void require_enough_readings(const Scenario& scenario, const Survey& survey) {
  if (std::ranges::none_of(survey.meters, &Survey::VoltageMeter::is_withheld)) {
    scenario.keys.fail(
        "has no voltage readings at customers, which mase calibrate needs; add the smart meters' vm, at "
        "load.NAME, on a feeder with its three phases");
  }
  if (survey.series.steps() < least_steps) {
    scenario.keys.fail(
        fmt::format("has {}, and mase calibrate needs at least {}; give it a day of five-minute "
                    "readings, or a week of hourly ones",
                    counted(survey.series.steps(), "step"), least_steps));
  }
}

Series without_withheld(const Survey& survey) {
  const auto is_withheld = [&survey](const auto& reading) {
    const int meter = survey.meter_at[reading.location];
    return reading.quantity == Quantity::vm && meter != none && survey.meters[meter].is_withheld;
  };
  Series series = survey.series;
  std::erase_if(series.channels, is_withheld);
  series.between = [&survey, is_withheld](int first, int end) {
    std::vector<Reading> readings = survey.series.between(first, end);
    std::erase_if(readings, is_withheld);
    return readings;
  };
  return series;
}

/// Estimates every step without the customers' voltages, and compares those with the estimate.
void gather_evidence(Context& context, const Scenario& scenario, const Survey& survey, Evidence& evidence) {
  Network network = survey.network;  // the session moves its taps
  const Series series = without_withheld(survey);
  std::vector<std::string> warnings;  // they are of readings and a model that the user never gave
  engine::Session session(context, scenario, &network, series, false, context.coordinator.ranks(), warnings);
  session.catch_up([&](const WindowSpan& span, std::span<const Reading>, const Estimate& estimate) {
    stop_if_asked();
    const std::vector<Reading> readings = survey.series.between(span.keep_first, span.keep_end);
    for (int step = span.keep_first; step < span.keep_end; ++step) {
      if (std::ranges::count(estimate.unconverged, step - span.first) == 0)
        evidence.add_step(step, estimate.state, step - span.keep_first, of_steps(readings, step, step + 1));
    }
  });
  if (evidence.steps >= least_steps) return;
  scenario.keys.fail(fmt::format(
      "has only {} with an estimate and a customer's voltage within 15% of it, and mase calibrate needs at "
      "least {}; add readings, or see what mase check says of them",
      counted(evidence.steps, "step"), least_steps));
}

void note_blind_spots(const Survey& survey, Study& study) {
  for (const Survey::Connection& connection : survey.connections) {
    if (connection.meters == 0) study.unmetered_connections.push_back(connection.element);
  }
  std::map<int, int> meters;  // by transformer
  for (const NodeId node : survey.tree.order) {
    const NodeTree::Link& link = survey.tree.links[node];
    if (link.branch != none && link.branch == link.transformer && !link.is_regulated)
      meters[link.branch] += survey.meters_below[node];
  }
  for (const auto& [branch, count] : meters) {
    if (count == 0) study.unmetered_transformers.push_back(full_name(survey.network.branches[branch]));
  }
}

/// The model and the readings with some corrections, and what they show.
struct Pass {
  Pass(const Scenario& scenario, const Inputs& inputs, std::span<const Correction> corrections,
       std::vector<double> offsets)
      : network(*inputs.network),
        series(inputs.series()),
        survey(corrected_survey(scenario, corrections)),
        evidence(survey, std::move(offsets)) {}

  Survey corrected_survey(const Scenario& scenario, std::span<const Correction> corrections) {
    correct_network(corrections, network);
    correct_meters(corrections, series);
    return {network, series, scenario.feeder_name()};
  }

  Network network;
  Series series;
  Survey survey;
  Evidence evidence;
};

}  // namespace

Study study_feeder(Context& context, const Scenario& scenario, Inputs& inputs) {
  constexpr int most_passes = 30;
  Scenario quick = scenario;
  quick.settings.uncertainty = false;
  Study study;
  PhaseSearch phases;
  std::vector<double> offsets;
  std::shared_ptr<Pass> first;
  while (true) {
    const auto pass = std::make_shared<Pass>(scenario, inputs, corrections_of(study.findings), offsets);
    if (!first) first = pass;
    const Survey& survey = pass->survey;
    Evidence& evidence = pass->evidence;
    require_enough_readings(scenario, survey);
    gather_evidence(context, quick, survey, evidence);
    offsets.resize(survey.meters.size());
    std::ranges::transform(evidence.residuals, offsets.begin(), &Regression::mean_y);

    // In this order, since a wrong phase looks like any other fault, and a long line lowers the mean.
    const bool revised = phases.revise(survey, evidence, study.findings) ||
                         revise_impedances(survey, evidence, study.findings) ||
                         revise_offsets(survey, evidence, study.findings);
    if (++study.passes < most_passes && (revised || study.passes == 1)) continue;

    if (revised) {
      inputs.warnings.push_back(fmt::format(
          "the findings still changed after {} passes; check them, and calibrate the new scenario "
          "for more",
          most_passes));
    }
    find_generation(survey, evidence, study.findings, inputs.warnings);
    study.plots = plot_findings(study.findings, {first->survey, first->evidence}, {survey, evidence});
    note_blind_spots(survey, study);
    study.undecided_connections = phases.undecided();
    study.steps = evidence.steps;
    study.voltage_meters = static_cast<int>(survey.meters.size());
    return study;
  }
}

}  // namespace mase::calibration
