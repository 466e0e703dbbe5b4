#include "engine/recorded_session.hpp"

#include <utility>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "engine/history.hpp"
#include "report/report.hpp"

namespace mase {

void refuse_changed_inputs(const ResultFolder& folder, std::string_view what) {
  throw InputError(
      {folder.path().string()},
      fmt::format("the inputs have changed since this run began: {}; restore them, or start again "
                  "without --resume or in another --out",
                  what));
}

void RecordedSession::set_up(Progress earlier) {
  progress_ = std::move(earlier);
  const std::uint64_t present = fingerprint(scenario_, inputs_);
  scenario_.settings.first_format = progress_.first_format;
  const int areas = progress_.steps_done > 0 ? static_cast<int>(progress_.areas.statistics.size())
                                             : context_.coordinator.ranks();
  session_ = std::make_unique<engine::Session>(context_, scenario_, inputs_.network.get(), inputs_.series(),
                                               scenario_.live, areas, inputs_.warnings);
  warnings_of_inputs_ = scenario_.live ? 0 : inputs_.warnings.size();
  earlier_fingerprint_ = std::exchange(progress_.fingerprint, with_nodes(present, session_->setup().nodes()));
  if (inputs_.own_period) {
    if (!session_->period.from) session_->period.from = inputs_.own_period->from;
    if (!session_->period.to) session_->period.to = inputs_.own_period->to;
  }
  if (const auto result = earlier_result(scenario_.keys); result && progress_.steps_done == 0) {
    go_on_from(*result, inputs_.series(), scenario_.live, *session_, inputs_.warnings);
  }
}

void RecordedSession::take_up(const ResultFolder& folder, const Checkpoint& checkpoint) {
  const bool same = checkpoint.format == 1 ? matches_format_1(checkpoint, progress_.tally, folder, scenario_,
                                                              inputs_.series(), *session_)
                                           : progress_.fingerprint == earlier_fingerprint_;
  if (!same || std::ssize(progress_.areas.statistics) != session_->setup().layout().graph.size())
    refuse_changed_inputs(folder, "its scenario, --set options, feeder, nodes or areas");
  add_new_warnings(progress_.warnings, inputs_.warnings);
  session_->unobservable.insert(progress_.unobservable.begin(), progress_.unobservable.end());
  session_->resume(progress_.steps_done, progress_.areas);
}

void RecordedSession::write_to(ResultFolder& folder, std::optional<Checkpoint> checkpoint) {
  const Stopwatch clock;
  recorder_.reset();
  folder_ = &folder;
  if (checkpoint) {
    folder.take_up(std::move(*checkpoint), scenario_.live);
  } else {
    progress_.tally = progress_.tally.continued();
    progress_.steps_written = 0;
    if (const std::optional<std::filesystem::path> aside = folder.start_afresh(scenario_.live)) {
      context_.observer.notice(fmt::format(
          "What an earlier run left here is now in {}. Remove that folder, or go on with that run "
          "by --out {} --resume.",
          aside->string(), aside->string()));
    }
  }
  open_recorder();
  if (on_opening) on_opening(folder);
  write_seconds_ += clock.seconds();
}

void RecordedSession::open_recorder() {
  MethodSetup& setup = session_->setup();
  EquipmentLog* equipment = setup.equipment();
  std::optional<FeederFacts> feeder;
  if (scenario_.feeder)
    feeder = {std::filesystem::absolute(*scenario_.feeder).string(), inputs_.ratings, equipment != nullptr};
  recorder_ = std::make_unique<Recorder>(
      RunOutline{scenario_.outputs, scenario_.text, setup.nodes(), inputs_.series(), inputs_.truth.get(),
                 equipment, scenario_.settings.bad_data != BadData::off, progress_.first_format,
                 inputs_.warnings, scenario_.rules, std::move(feeder)},
      *folder_, progress_.tally);
  const int first_step = session_->steps_done() - progress_.steps_written;
  if (inputs_.network) {
    constexpr int before_all = std::numeric_limits<int>::min();
    recorder_->record_feeder(equipment ? equipment->network_at(before_all) : *inputs_.network);
    recorder_->record_network(equipment ? equipment->network_at(first_step) : *inputs_.network,
                              setup.layout().nodes);
  }
}

void RecordedSession::catch_up(const engine::Session::Sink& then) {
  session_->catch_up([&](const WindowSpan& span, std::span<const Reading> readings, Estimate& estimate) {
    const Stopwatch clock;
    recorder_->record(span, readings, estimate);
    progress_.steps_written += estimate.state.steps;
    write_seconds_ += clock.seconds();
    then(span, readings, estimate);
  });
}

void RecordedSession::forget_past() {
  recorder_->shorten_lists();
  // The step before tells what has moved.
  if (EquipmentLog* equipment = session_->setup().equipment())
    equipment->forget_before(session_->first_step_needed() - 1);
}

bool RecordedSession::checkpoint_is_due(double least_gap) const {
  constexpr double work_between = 20;
  // Until one has been timed, the feeder's size tells how long to wait.
  constexpr std::size_t nodes_per_second = 5000;
  const std::size_t first_gap =
      checkpoint_seconds_ > 0 ? 0 : session_->setup().nodes().size() / nodes_per_second;
  least_gap = std::max(least_gap, static_cast<double>(first_gap));
  return since_checkpoint_.seconds() >= std::max(least_gap, work_between * checkpoint_seconds_);
}

void RecordedSession::update_progress() {
  folder_->mark();
  progress_.tally = recorder_->tally();
  progress_.warnings.assign(inputs_.warnings.begin() + static_cast<std::ptrdiff_t>(warnings_of_inputs_),
                            inputs_.warnings.end());
  progress_.unobservable.assign(session_->unobservable.begin(), session_->unobservable.end());
  // The areas of a resumed run start with its first window.
  if (std::exchange(progress_.steps_done, session_->steps_done()) == session_->steps_done()) return;
  progress_.areas = session_->save();
  const int last = progress_.steps_done - 1;
  progress_.last_time = to_string(inputs_.series().times[last]);
  if (const EquipmentLog* equipment = session_->setup().equipment())
    progress_.branches = equipment->settings_at(last);
}

Json RecordedSession::summarise(const Json& more) {
  Summary summary = session_->summarise();
  summary.steps = progress_.steps_written;
  summary.seconds.read = inputs_.read_seconds;
  summary.seconds.write = write_seconds_;
  Json json = session_->summary_json(summary);
  recorder_->summarise(json);
  if (more.is_object()) json.update(more);
  return json;
}

void RecordedSession::checkpoint(const Json& more) {
  const Stopwatch clock;
  recorder_->flush();
  update_progress();
  folder_->checkpoint(summarise(more), encode(progress_));
  write_seconds_ += checkpoint_seconds_ = clock.seconds();
  since_checkpoint_ = {};
}

void RecordedSession::publish(Json& summary, ResultFolder::Sequel sequel) {
  recorder_->finish(summary);
  progress_.tally = recorder_->tally();
  recorder_.reset();
  if (sequel != ResultFolder::Sequel::nothing) folder_->checkpoint(summary, encode(progress_));
  if (scenario_.outputs.report && sequel != ResultFolder::Sequel::readings && progress_.steps_written > 0)
    write_text(folder_->stage("report.html"), report::draw_result(folder_->partial(""), summary));
  folder_->commit(summary, sequel);
}

Json RecordedSession::finish(const Json& more, ResultFolder::Sequel sequel) {
  const Stopwatch clock;
  if (sequel != ResultFolder::Sequel::nothing) update_progress();
  write_seconds_ += clock.seconds();
  Json summary = summarise(more);
  publish(summary, sequel);
  return summary;
}

std::optional<Json> RecordedSession::finish_at_checkpoint(const std::function<void(Json&)>& amend) {
  recorder_.reset();
  folder_->release_room();
  std::optional<Checkpoint> last = find_checkpoint(folder_->path()).sound;
  if (!last) return std::nullopt;
  Json summary = Json::parse(last->summary);
  amend(summary);
  progress_ = decode_progress(*last);
  write_to(*folder_, std::move(last));
  publish(summary, ResultFolder::Sequel::readings);
  return summary;
}

}  // namespace mase
