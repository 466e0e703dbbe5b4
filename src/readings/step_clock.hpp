#pragma once

#include <deque>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "readings/timed_reading.hpp"

namespace mase {

/// A line of a live feed.
struct FeedLine {
  long number = 0;
  std::string text;

  void serialize(auto& archive) { archive(number, text); }
};

/// Decides when a step of a live feed is over. No single row can: the clock is what most meters say.
///
/// A meter, here, is one quantity of one device. It is due at a step if its own rhythm says so. The earliest
/// open step closes
/// - when it has every meter that is due, and a row follows for a later time that is not absurd;
/// - when most meters have passed on to the next step, and `lateness` beyond it;
/// - when several later steps have begun since its last row, as after most meters have fallen silent.
///
/// Rows for later steps wait for those. What is decided depends on the order of the rows alone, but for
/// `note_silence`.
class StepClock {
 public:
  struct Step {
    Time time;
    std::vector<TimedReading> readings;
    std::vector<FeedLine> lines;
    std::vector<int> meters;
    std::uint64_t first_arrival = 0, last_arrival = 0;  ///< Counted in lines.
    int in_block = 0;                                   ///< Readings since the last empty line.
    bool is_followed = false;                           ///< By a row that may be the first of the next step.
    bool is_left = false;                               ///< The same, from a meter that it has.
    double heard_at = 0;                                ///< By the caller's clock.

    void serialize(auto& archive) {
      archive(time, readings, lines, meters, first_arrival, last_arrival, in_block, is_followed, is_left);
    }
  };
  /// A line whose step will never be made.
  struct Stray {
    FeedLine line;
    std::string reason;
  };

  /// Both in seconds; `step_length` is 0 without a grid.
  StepClock(double lateness, double step_length) : lateness_(lateness), step_length_(step_length) {}

  const std::optional<Time>& last_closed() const { return last_closed_; }
  bool is_closed(const Time& time) const { return last_closed_ && time <= *last_closed_; }
  /// Whether it lies so far after the last closed step that its rows would not be kept waiting.
  bool is_far_ahead(const Time& time) const;
  const std::map<Time, Step>& open_steps() const { return open_; }

  /// Takes a line's readings for a step that is not closed. `now` is in seconds.
  void add(const Time& time, std::span<const TimedReading> readings, FeedLine line, double now);
  /// Takes a reading for a step that is. True for the state of equipment that is newer than any so far, which
  /// then goes into the next step. Of one that may have been `seen`, the same time is not newer.
  bool add_late(const Time& time, const TimedReading& reading, bool seen);

  /// An empty line closes the step that most rows before it were for.
  void end_block();
  /// Nothing is coming in. With a lateness, a step that most meters have read waits no longer than that.
  void note_silence(double now);
  /// Closes the steps that are the feed's own; those of a clock that is ahead are strays.
  void end_input();
  /// For steps that came from elsewhere. There must be no open one before `time`.
  void close_through(const Time& time) { last_closed_ = time; }

  std::deque<Step> closed;  ///< For the caller to take, as are the strays.
  std::vector<Stray> strays;

  void serialize(auto& archive) {
    archive(closed, open_, meters_, late_states_, last_closed_, recent_sizes_, arrivals_, closed_arrival_,
            pace_);
  }
  /// Takes up what `serialize` has filled another with, and keeps its own lateness.
  void resume(StepClock stored);

 private:
  static constexpr double never = -HUGE_VAL;

  /// Times are those of steps, as numbers.
  struct Meter {
    bool is_due(double time) const;

    std::uint64_t key = 0;
    bool is_equipment = false;   ///< It speaks when it moves, so it is never due.
    double latest = never;       ///< Of the row that came last.
    std::uint64_t arrival = 0;   ///< Of that row.
    double last = never;         ///< Of the last closed step that has it.
    double gap = 0, period = 0;  ///< Between its last two steps, and the shorter of the last two gaps; or 0.
    int missed = 0;              ///< How often it was due since.
    bool is_awaited = false;     ///< By the earliest open step.

    void serialize(auto& archive) { archive(key, is_equipment, latest, arrival, last, gap, period, missed); }
  };

  int meter_of(const TimedReading& reading);
  void note_passing(const Meter& meter, double time);
  void await_meters();
  void stop_awaiting(Meter& meter);
  bool is_credible_gap(double gap) const;
  bool has_most_meters(const Step& step) const;
  std::size_t usual_size() const;

  bool is_complete() const;
  bool is_outvoted();
  bool is_abandoned() const;
  bool is_early_stray() const;
  void close_finished_steps();
  void close_earliest();
  void close_up_to(Time time);
  void learn_rhythms(const Step& step);
  void drop(std::map<Time, Step>::iterator step, const std::string& reason);
  void drop_far_ahead(const Step& present);

  double lateness_, step_length_;
  std::map<Time, Step> open_;
  std::vector<Meter> meters_;
  std::vector<TimedReading> late_states_;
  std::optional<Time> last_closed_;
  std::vector<std::size_t> recent_sizes_;  ///< Of the last steps, in meters.
  std::uint64_t arrivals_ = 0;
  std::uint64_t closed_arrival_ = 0;  ///< The last of the last closed step.
  double pace_ = 0;                   ///< The shortest period of a meter, or 0.

  // These follow from the above.
  std::unordered_map<std::uint64_t, int> number_of_key_;
  int awaited_ = 0, awaited_newcomers_ = 0;  ///< The second are those that have no period yet.
  std::ptrdiff_t rows_until_vote_ = 0;       ///< Fewer cannot change its outcome.
};

}  // namespace mase
