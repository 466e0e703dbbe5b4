#pragma once

#include "engine/checkpoint.hpp"
#include "results/recorder.hpp"

namespace mase {

/// A session whose estimates go into a result folder, with checkpoints. Batch runs and live runs drive one.
class RecordedSession {
 public:
  RecordedSession(Context& context, Scenario scenario, Inputs& inputs)
      : context_(context), scenario_(std::move(scenario)), inputs_(inputs) {}

  /// The inputs have a step at least. `earlier` is what a checkpoint holds, or else empty.
  void set_up(Progress earlier);
  /// Goes on from that checkpoint of `folder`. Throws `InputError` if it was of another scenario, feeder or
  /// areas.
  void take_up(const ResultFolder& folder, const Checkpoint& checkpoint);

  /// Called whenever the outputs are opened, for the caller's own.
  std::function<void(ResultFolder&)> on_opening;
  /// Opens the outputs in `folder`, after what `checkpoint` vouches for. Without one they begin anew, as does
  /// the tally.
  void write_to(ResultFolder& folder, std::optional<Checkpoint> checkpoint);

  /// Estimates and records the steps that the series has gained. `then` gets each window after that.
  void catch_up(const engine::Session::Sink& then);

  /// For a run without an end: drops what only grows with the steps.
  void forget_past();

  /// Whether another checkpoint now would keep their cost to a small share of the run, and `least_gap`
  /// seconds have passed since the last.
  bool checkpoint_is_due(double least_gap = 0) const;
  /// `more` goes into the summary.
  void checkpoint(const Json& more);
  /// Moves the result into place, and returns its summary.
  Json finish(const Json& more, ResultFolder::Sequel sequel);
  /// The same for what the last checkpoint holds, after a failure that left the files or the areas unusable.
  /// Nothing if there is no such checkpoint.
  std::optional<Json> finish_at_checkpoint(const std::function<void(Json&)>& amend);

  engine::Session& session() { return *session_; }
  Progress& progress() { return progress_; }
  /// The `StepFlag` of each step that was written last.
  const std::vector<char>& flags() const { return recorder_->flags(); }

 private:
  void open_recorder();
  void update_progress();
  Json summarise(const Json& more);
  void publish(Json& summary, ResultFolder::Sequel sequel);

  Context& context_;
  Scenario scenario_;
  Inputs& inputs_;
  Progress progress_;
  std::uint64_t earlier_fingerprint_ = 0;
  std::unique_ptr<engine::Session> session_;
  ResultFolder* folder_ = nullptr;
  std::unique_ptr<Recorder> recorder_;
  std::size_t warnings_of_inputs_ = 0;  ///< How many of the first come back when the inputs are read again.
  double write_seconds_ = 0;
  double checkpoint_seconds_ = 0;  ///< What the last one took.
  Stopwatch since_checkpoint_;
};

/// Throws the `InputError` for a run that cannot be resumed since `what` has changed.
[[noreturn]] void refuse_changed_inputs(const ResultFolder& folder, std::string_view what);

}  // namespace mase
