#include "engine/run.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "engine/checkpoint.hpp"
#include "report/report.hpp"
#include "results/recorder.hpp"

namespace mase {
namespace {

/// One run of a scenario into a result folder.
class Run {
 public:
  Run(Context& context, const Scenario& scenario, ResultFolder& folder, bool resume)
      : context_(context), scenario_(scenario), folder_(folder), inputs_(scenario, context.observer) {
    if (scenario.live) context.observer.live_begins();
    inputs_.feed->advance();
    const std::optional<ResultFolder::Checkpoint> checkpoint = resume ? folder.resume() : std::nullopt;
    if (resume && !checkpoint) {
      context.observer.notice(fmt::format(
          "There is no unfinished run in {}, so this one starts at the first step.", folder.path().string()));
    }
    const std::uint64_t present = scenario.live ? 0 : fingerprint(scenario, inputs_);
    if (checkpoint) progress_ = decode_progress(*checkpoint);
    scenario_.settings.first_format = progress_.first_format;
    const int areas =
        checkpoint ? static_cast<int>(progress_.areas.statistics.size()) : context.coordinator.ranks();
    session_ = std::make_unique<engine::Session>(context, scenario_, inputs_.network.get(), inputs_.series(),
                                                 scenario.live, areas, inputs_.warnings);
    if (checkpoint) take_up(*checkpoint, present);
    progress_.fingerprint = present;
    open_recorder();
  }

  void estimate() {
    do {
      session_->catch_up([&](const WindowSpan& span, std::span<const Reading> readings,
                             const Estimate& estimate) { record(span, readings, estimate); });
      inputs_.feed->forget_before(session_->first_step_needed());
    } while (inputs_.feed->advance());
  }

  Json finish() {
    Summary summary = session_->summarise();
    summary.seconds.read = inputs_.read_seconds;
    summary.seconds.write = write_seconds_;
    Json json = session_->summary_json(summary);
    recorder_->finish(json);
    json["voltage_limits"] = {scenario_.voltage_limits.lowest, scenario_.voltage_limits.highest};
    if (scenario_.outputs.report)
      write_text(folder_.stage("report.html"), report::draw_result(folder_.partial(""), json));
    folder_.commit(json);
    return json;
  }

 private:
  void take_up(const ResultFolder::Checkpoint& checkpoint, std::uint64_t present) {
    const bool same = checkpoint.format == 1 ? matches_format_1(checkpoint, progress_.tally, folder_,
                                                                scenario_, inputs_.series(), *session_)
                                             : progress_.fingerprint == present;
    if (!same || std::ssize(progress_.areas.statistics) != session_->setup().layout().graph.size()) {
      throw InputError({folder_.path().string()},
                       "the inputs have changed since this run began: its scenario, --set options, readings, "
                       "feeder or areas; restore them, or run again without --resume");
    }
    engine::add_new_warnings(progress_.warnings, inputs_.warnings);
    session_->unobservable.insert(progress_.unobservable.begin(), progress_.unobservable.end());
    session_->resume(progress_.tally.steps, std::move(progress_.areas));
  }

  void open_recorder() {
    const Stopwatch clock;
    MethodSetup& setup = session_->setup();
    EquipmentLog* equipment = setup.equipment();
    recorder_ = std::make_unique<Recorder>(
        RunOutline{scenario_.outputs, scenario_.text, setup.nodes(), inputs_.series(), inputs_.truth.get(),
                   equipment, scenario_.settings.bad_data != BadData::off, !scenario_.live,
                   progress_.first_format, inputs_.warnings},
        folder_, progress_.tally);
    if (inputs_.network)
      recorder_->record_network(equipment ? equipment->network_at(0) : *inputs_.network,
                                setup.layout().nodes);
    write_seconds_ += clock.seconds();
  }

  void record(const WindowSpan& span, std::span<const Reading> readings, const Estimate& estimate) {
    const Stopwatch clock;
    recorder_->record(span, readings, estimate);
    write_seconds_ += clock.seconds();
    if (scenario_.live) {
      return context_.observer.live_state(spell_times(inputs_.series(), span.keep_first, span.keep_end),
                                          session_->setup().nodes(), estimate.state);
    }
    progress_.tally = recorder_->tally();
    progress_.warnings = inputs_.warnings;
    progress_.unobservable.assign(session_->unobservable.begin(), session_->unobservable.end());
    progress_.areas = session_->save();
    folder_.checkpoint(encode(progress_));
  }

  Context& context_;
  Scenario scenario_;
  ResultFolder& folder_;
  Inputs inputs_;
  Progress progress_;
  std::unique_ptr<engine::Session> session_;
  std::unique_ptr<Recorder> recorder_;
  double write_seconds_ = 0;
};

}  // namespace

Json run_scenario(Context& context, const Scenario& scenario, const Request& request,
                  const std::vector<std::string>& more_files) {
  if (scenario.live && request.resume)
    throw InputError("readings from standard input cannot be read again; leave out --resume");
  ResultFolder folder(request.out);
  folder.claim(
      files_of_run(scenario.outputs, scenario.feeder.has_value(), scenario.truth || scenario.simulate));
  for (const std::string& name : more_files) folder.claim_file(name);
  Run run(context, scenario, folder, request.resume);
  run.estimate();
  return run.finish();
}

}  // namespace mase
