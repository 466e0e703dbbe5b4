#include "engine/live_run.hpp"

#include <utility>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "areas/packing.hpp"
#include "core/stop_signal.hpp"
#include "core/text.hpp"
#include "engine/channel_vetting.hpp"
#include "engine/live_alarms.hpp"
#include "engine/live_folders.hpp"
#include "engine/recorded_session.hpp"
#include "results/readings_journal.hpp"

namespace mase {
namespace {

/// A live run's part of a checkpoint.
struct LiveProgress {
  Bytes first_step;  ///< The feed as the method was set up with it.
  Bytes feed;
  std::uint64_t next_record = 0;  ///< Of the journal.
  int steps_shown = 0;            ///< On standard output.
  // Of the present folder.
  std::uint64_t rejected = 0, late = 0;
  std::vector<std::string> warnings;

  void serialize(auto& archive) {
    archive(first_step, feed, next_record, steps_shown, rejected, late, warnings);
  }
};

struct JournalRecord {
  Bytes feed;  ///< Its changes, if any.
  std::vector<Reject> rejects;
  int steps_shown = 0;

  void serialize(auto& archive) { archive(feed, rejects, steps_shown); }
};

/// A step is written into the journal, then estimated and recorded, and then shown. So whatever has been
/// shown outlasts a kill, though checkpoints are rare.
class LiveRun {
 public:
  LiveRun(Context& context, const Scenario& scenario, ResultFolder& out, std::vector<std::string> files)
      : context_(context),
        scenario_(scenario),
        files_(std::move(files)),
        folders_(out, scenario.keep),
        inputs_(scenario, context.observer),
        feed_(dynamic_cast<LiveFeed&>(*inputs_.feed)),
        alarms_(context.observer) {}

  Json run(bool resume) {
    std::optional<Checkpoint> checkpoint = resume ? folders_.resume(context_.observer) : std::nullopt;
    if (!checkpoint && !feed_.has_files())
      feed_.vet_with(vet_before_first_step(scenario_, inputs_.network.get()));
    const StopDeferral between_steps;
    context_.observer.live_begins([this] { return keeps_waiting_for_reader(); });
    if (checkpoint) go_on(std::move(*checkpoint));
    try {
      while (stop_signal() == 0 && !output_error_ && take_event()) context_.coordinator.listen();
      if (!run_) give_up();
      Json summary = finish();
      if (!output_error_) return summary;
    } catch (const std::exception& error) {
      if (journal_) save_what_is_sound(error);
      throw;
    }
    throw std::runtime_error(*output_error_ + "; the results so far are in place, and --resume goes on");
  }

 private:
  bool take_event() {
    const LiveFeed::Event event = feed_.wait();
    if (event == LiveFeed::Event::steps && !run_) begin();
    write_down();
    if (event == LiveFeed::Event::steps) estimate();
    // A session leaves steps undone only beyond `to`.
    if (event == LiveFeed::Event::end || (run_ && run_->session().steps_done() < inputs_.series().steps()))
      return false;
    keep_up_checkpoints();
    return true;
  }

  void set_up(Progress earlier) {
    feed_.vet_with({});
    run_ = std::make_unique<RecordedSession>(context_, scenario_, inputs_);
    run_->set_up(std::move(earlier));
    run_->on_opening = [this](ResultFolder& folder) {
      rejects_file_.emplace(folder.append_to("rejects.csv")).begin_with(rejects_header);
    };
    feed_.vet_with([this](const Series& row) { run_->session().setup().vet_channels(row); });
  }

  void begin() {
    live_.first_step = feed_.snapshot();
    set_up({});
    feed_.take_more_of_files();
    folders_.turn_to(inputs_.series().times.back(), files_);
    run_->write_to(folders_.present(), std::nullopt);
    write_rejects(std::exchange(early_rejects_, {}));
  }

  void go_on(Checkpoint checkpoint) {
    Progress progress = decode_progress(checkpoint);
    if (progress.live.empty())
      refuse_changed_inputs(folders_.present(),
                            "it was a run from files; name its result under history instead");
    live_ = unpack<LiveProgress>(progress.live);
    alarms_.listed = live_.warnings;
    feed_.restore(live_.first_step);
    set_up(std::move(progress));
    feed_.restore(live_.feed);
    run_->take_up(folders_.present(), checkpoint);
    run_->session().setup().follow_series();
    run_->write_to(folders_.present(), std::move(checkpoint));
    alarms_.take(inputs_.warnings);

    const std::filesystem::path folder = folders_.present().partial("");
    ReadingsJournal::replay(folder, live_.next_record, [&](std::string_view bytes) {
      live_.steps_shown = unpack<JournalRecord>({bytes.begin(), bytes.end()}).steps_shown;
    });
    is_replaying_ = alarms_.is_muted = true;
    estimate();
    ReadingsJournal::replay(folder, live_.next_record, [&](std::string_view bytes) {
      const auto record = unpack<JournalRecord>({bytes.begin(), bytes.end()});
      ++live_.next_record;
      write_rejects(record.rejects);
      if (!record.feed.empty()) feed_.restore(record.feed);
      estimate();
    });
    is_replaying_ = alarms_.is_muted = false;
    take_checkpoint();
    context_.observer.notice(
        fmt::format("The run goes on after the step at {}. Rows up to then are passed over.",
                    to_string(inputs_.series().times.back())));
  }

  /// Puts what the feed has brought where a kill cannot take it.
  void write_down() {
    JournalRecord record{{}, feed_.take_rejects(), live_.steps_shown};
    alarms_.note_rejects(record.rejects, feed_.rejects_in_a_row(), run_ != nullptr);
    alarms_.take(inputs_.warnings);
    if (journal_ && feed_.has_changed()) {
      record.feed = feed_.changes();
      append(record);
    }
    write_rejects(record.rejects);
  }

  void append(const JournalRecord& record) {
    const Bytes bytes = pack(record);
    if (journal_) journal_->append(live_.next_record++, {bytes.data(), bytes.size()});
    has_news_ = true;
  }

  void write_rejects(const std::vector<Reject>& rejects) {
    // No day ends while no step does, so a feed of nothing else would fill the disk.
    constexpr std::size_t most_in_a_row = 100'000;
    for (const Reject& reject : rejects) {
      if (!rejects_file_ && early_rejects_.size() < most_in_a_row) {
        early_rejects_.push_back(reject);
        continue;
      }
      ++live_.rejected;
      live_.late += reject.is_late ? 1 : 0;
      if (rejects_file_ && feed_.rejects_in_a_row() < most_in_a_row) *rejects_file_ << as_csv_row(reject);
    }
    if (rejects_file_) rejects_file_->flush();
  }

  void estimate() {
    const Series& series = inputs_.series();
    engine::Session& session = run_->session();
    if (session.steps_done() == series.steps()) return;
    if (!folders_.holds(series.times.back())) turn_day();
    run_->catch_up([&](const WindowSpan& span, std::span<const Reading>, const Estimate& estimate) {
      if (!journal_ && !is_replaying_) take_checkpoint();
      show(span, estimate);
    });
    if (!journal_ && !is_replaying_ && session.steps_done() > 0) take_checkpoint();  // before `from`
    feed_.forget_before(session.first_step_needed());
    run_->forget_past();
    folders_.remove_old_days(series.times.back());
  }

  void show(const WindowSpan& span, const Estimate& estimate) {
    const std::vector<std::string> times = spell_times(inputs_.series(), span.keep_first, span.keep_end);
    alarms_.take(inputs_.warnings);
    alarms_.note_steps(times, run_->flags());
    if (span.keep_end <= live_.steps_shown || output_error_ || has_left_reader_) return;
    try {
      stalled_ = {};
      context_.observer.live_state(times, run_->session().setup().nodes(), estimate.state, run_->flags());
    } catch (const WriteError& error) {
      output_error_ = error.what();
    }
    live_.steps_shown = span.keep_end;
    append({{}, {}, live_.steps_shown});
  }

  /// A reader that is slow must lose nothing, so the run waits for it.
  bool keeps_waiting_for_reader() {
    constexpr double patience = 5, patience_at_stop = 0.2;
    context_.coordinator.listen();
    if (stalled_.seconds() > patience)
      alarms_.say("standard output is not being read, and the run waits for that");
    keep_up_checkpoints();
    has_left_reader_ = stop_signal() != 0 && stalled_.seconds() > patience_at_stop;
    return !has_left_reader_;
  }

  void turn_day() {
    const Time time = inputs_.series().times.back();
    run_->finish(store(), ResultFolder::Sequel::checkpoint);
    journal_.reset();
    folders_.turn_to(time, files_);
    live_.rejected = live_.late = 0;
    alarms_.listed.clear();
    run_->write_to(folders_.present(), std::nullopt);
    take_checkpoint();
  }

  void keep_up_checkpoints() {
    constexpr double longest_gap = 10;  // s; a young run has them sooner, so that it can be drawn
    if (!journal_) return;
    journal_->sync();
    if (has_news_ && run_->checkpoint_is_due(std::min(longest_gap, age_.seconds() / 10))) take_checkpoint();
  }

  /// Brings the progress up to date, and returns a live run's part of the summary.
  Json store() {
    alarms_.take(inputs_.warnings);
    live_.feed = feed_.snapshot();
    live_.warnings = alarms_.listed;
    run_->progress().live = pack(live_);
    std::vector<std::string> warnings = alarms_.listed;
    std::ranges::move(feed_.skipped(), std::back_inserter(warnings));
    if (live_.rejected > live_.late)
      warnings.push_back(
          fmt::format("set {} aside in rejects.csv", counted(live_.rejected - live_.late, "bad row")));
    if (live_.late > 0) {
      warnings.push_back(fmt::format("skipped {} whose step was already closed; rejects.csv has them",
                                     counted(live_.late, "late row")));
    }
    return {{"warnings", warnings}, {"live", {{"rejected", live_.rejected}, {"late", live_.late}}}};
  }

  void take_checkpoint() {
    run_->checkpoint(store());
    folders_.present().reserve_room();
    journal_.emplace(folders_.present().partial(""));
    has_news_ = false;
  }

  Json finish() {
    const int signal = stop_signal();
    if (signal != 0 || output_error_) feed_.drain();
    write_down();
    Json more = store();
    if (signal != 0 || output_error_)
      more["live"]["stopped_by"] = output_error_.value_or(name_of_signal(signal));
    Json summary = run_->finish(more, ResultFolder::Sequel::checkpoint);
    journal_.reset();
    folders_.commit_overview(summary, run_->session().steps_done());
    const std::vector<std::string> warnings = summary["warnings"];
    context_.observer.warnings({warnings.begin() + std::ssize(alarms_.listed), warnings.end()});
    if (feed_.rows_passed_over() > 0)
      context_.observer.notice(
          fmt::format("Passed over {} that the run had had.", counted(feed_.rows_passed_over(), "row")));
    if (signal != 0)
      context_.observer.notice(
          fmt::format("Stopped by {}; mase run --resume goes on from here.", name_of_signal(signal)));
    return summary;
  }

  [[noreturn]] void give_up() {
    if (const int signal = stop_signal())
      throw std::runtime_error(fmt::format("stopped by {} before the first step", name_of_signal(signal)));
    if (early_rejects_.empty()) {
      throw InputError(
          {"standard input"},
          "it ended before any reading came; pipe rows of time,location,quantity,value,sigma into it");
    }
    throw InputError({"standard input", early_rejects_[0].line.number},
                     fmt::format("{}. No row of the feed was of use", early_rejects_[0].reason));
  }

  /// The files may end in the middle of a step, so the result is that of the last checkpoint. The journal
  /// stays.
  void save_what_is_sound(const std::exception& error) {
    journal_.reset();
    try {
      std::optional<Json> summary =
          run_->finish_at_checkpoint([&](Json& json) { json["live"]["stopped_by"] = error.what(); });
      if (!summary) return;
      context_.observer.notice(fmt::format("The results up to the last checkpoint, {}, are in {}",
                                           counted((*summary)["steps"], "step"),
                                           folders_.present().path().string()));
    } catch (const std::exception& second) {
      context_.observer.notice(
          fmt::format("warning: the results stay under partial/, since mase {}", second.what()));
    }
  }

  Context& context_;
  const Scenario& scenario_;
  std::vector<std::string> files_;
  LiveFolders folders_;
  Inputs inputs_;
  LiveFeed& feed_;
  LiveAlarms alarms_;
  LiveProgress live_;
  std::unique_ptr<RecordedSession> run_;    ///< From the first step on.
  std::optional<ReadingsJournal> journal_;  ///< From the first checkpoint on.
  std::optional<TextFile> rejects_file_;
  std::vector<Reject> early_rejects_;  ///< Until there is a folder for them.
  std::optional<std::string> output_error_;
  bool has_news_ = false;  ///< Since the last checkpoint.
  bool is_replaying_ = false, has_left_reader_ = false;
  Stopwatch age_, stalled_;
};

}  // namespace

Json run_live(Context& context, const Scenario& scenario, ResultFolder& folder,
              const std::vector<std::string>& files, bool resume) {
  return LiveRun(context, scenario, folder, files).run(resume);
}

}  // namespace mase
