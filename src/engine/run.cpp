#include "engine/run.hpp"

#include <utility>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "engine/live_run.hpp"
#include "engine/persistent_residuals.hpp"
#include "engine/recorded_session.hpp"

namespace mase {
namespace {

/// Throws unless the series begins with the steps that the run had, which `present` is the print of.
void refuse_other_readings(const ReadingsPrint& earlier, const ReadingsPrint& present,
                           const ResultFolder& folder, Inputs& inputs) {
  if (present == earlier) return;
  // On a grid, the end of one day's file and the beginning of the next may meet at a step.
  if (inputs.series().steps() <= earlier.steps || present.before_last != earlier.before_last ||
      present.readings_of_last <= earlier.readings_of_last) {
    refuse_changed_inputs(folder,
                          "its readings are not the first of those that there are now, and only later "
                          "steps can be added");
  }
  inputs.warnings.push_back(
      fmt::format("the step at {} has gained readings since the run last ended; if it was estimated then, it "
                  "stays as it was",
                  to_string(inputs.series().times[earlier.steps - 1])));
}

Json run_batch(Context& context, const Scenario& scenario, ResultFolder& folder, bool resume) {
  std::optional<Checkpoint> checkpoint =
      resume ? checkpoint_to_resume(folder.path(), context.observer) : std::nullopt;
  if (resume && !checkpoint) {
    context.observer.notice(fmt::format(
        "There is no unfinished run in {}, so this one starts at the first step.", folder.path().string()));
  }
  Inputs inputs(scenario, context.observer);
  const Series& series = inputs.series();
  RecordedSession run(context, scenario, inputs);
  run.set_up(checkpoint ? decode_progress(*checkpoint) : Progress());
  if (checkpoint) run.take_up(folder, *checkpoint);
  ReadingsPrint& print = run.progress().readings;
  if (checkpoint && checkpoint->format > 1) {
    const ReadingsPrint earlier = std::exchange(print, extended({}, series, print.steps));
    refuse_other_readings(earlier, print, folder, inputs);
  }
  // Simulated readings follow from the scenario and its profiles, and making them all twice would be slow.
  print = extended(print, series, scenario.simulate ? 1 : series.steps());

  if (checkpoint) {
    context.observer.notice(fmt::format("The run in {} has estimated {} of {} steps, and goes on from there.",
                                        folder.path().string(), run.session().steps_done(), series.steps()));
  }
  run.write_to(folder, std::move(checkpoint));
  PersistentResiduals residuals;
  run.catch_up([&](const WindowSpan& span, std::span<const Reading> readings, const Estimate& estimate) {
    if (inputs.network && scenario.method->models_network && !scenario.simulate)
      residuals.add(span, readings, estimate);
    if (span.keep_end < series.steps() && run.checkpoint_is_due()) run.checkpoint({});
  });
  if (const std::string advice = residuals.advice(series); !advice.empty()) context.observer.notice(advice);
  return run.finish({}, scenario.simulate ? ResultFolder::Sequel::nothing : ResultFolder::Sequel::checkpoint);
}

}  // namespace

Json run_scenario(Context& context, const Scenario& scenario, const Request& request,
                  const std::vector<std::string>& more_files) {
  ResultFolder folder(request.out);
  std::vector<std::string> files =
      files_of_run(scenario.outputs, scenario.feeder.has_value(), scenario.truth || scenario.simulate);
  files.insert(files.end(), more_files.begin(), more_files.end());
  if (!scenario.simulate) files.emplace_back(finished_checkpoint);
  if (scenario.live) files.emplace_back("rejects.csv");
  folder.claim(files, request.resume && scenario.live);
  if (scenario.live) return run_live(context, scenario, folder, files, request.resume);
  return run_batch(context, scenario, folder, request.resume);
}

}  // namespace mase
