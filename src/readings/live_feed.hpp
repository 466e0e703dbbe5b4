#pragma once

#include <deque>
#include <functional>
#include <unordered_set>
#include <utility>

#include "areas/bytes.hpp"
#include "readings/feed.hpp"
#include "readings/live_readings.hpp"
#include "readings/step_clock.hpp"
#include "readings/step_grid.hpp"

namespace mase {

struct Network;

/// A row of a live feed that was set aside.
struct Reject {
  FeedLine line;
  std::string reason;
  bool is_late = false;

  void serialize(auto& archive) { archive(line, reason, is_late); }
};

/// The steps of any files, and then a step at a time from standard input. Its memory does not grow with the
/// steps, and all of it can be stored.
class LiveFeed : public ReadingFeed {
 public:
  struct Options {
    ReadingSource source;  ///< Standard input's.
    std::optional<double> step;
    bool has_intervals = false;  ///< Any source has; see `StepGrid::Rule`.
    double lateness = 0;
    bool day_by_day = false;  ///< Steps that come together are of one day.
  };
  /// Throws `InputError` for a series of one row that the method could not use.
  using Vet = std::function<void(const Series&)>;

  /// `files` has no steps if there are none. `feeder` may be null; it and `warnings` must outlive this.
  LiveFeed(Options options, Series files, const BaseLookup& base_volts, const Network* feeder,
           std::vector<std::string>& warnings);

  void vet_with(Vet vet) { vet_ = std::move(vet); }
  bool has_files() const { return next_file_step_ < files_.steps(); }

  enum class Event : std::uint8_t { steps, none_yet, end };
  /// Adds to the series if it can, and returns within a moment. The first call that does adds one step.
  Event wait();
  /// Adds more steps of the files, if they have any for the same day.
  void take_more_of_files();
  /// Before a stop: takes in the rows that have arrived, for a later run to estimate.
  void drain();
  /// Nobody will ask for the readings of earlier steps.
  void forget_before(int step);

  std::vector<Reject> take_rejects() { return std::exchange(rejects_, {}); }
  /// Since the last row that was of use.
  std::size_t rejects_in_a_row() const { return rejects_in_a_row_; }
  /// Rows that a resumed feed has sent again.
  std::size_t rows_passed_over() const { return passed_over_; }
  /// Of what was skipped on purpose or averaged, since this process began.
  std::vector<std::string> skipped() const;

  /// Whether `changes` has anything to tell.
  bool has_changed() const { return has_changed_; }
  /// What has happened since the last call or `snapshot`.
  Bytes changes();
  /// All that there is to know.
  Bytes snapshot();
  /// Takes up a snapshot, or the changes that follow what it has taken up.
  void restore(const Bytes& bytes);

 private:
  struct Record;
  /// How much of each list has been stored.
  struct Counts {
    int meters = 0, channels = 0, meter_channels = 0, steps = 0;
  };
  /// How a feed that is sent again from its beginning is known.
  struct Position {
    std::string first_row;
    long lines = 0;

    void serialize(auto& archive) { archive(first_row, lines); }
  };

  Bytes record_since(const Counts& counts, bool is_snapshot);
  void vet_reading(std::string_view location, Quantity quantity, const Place& place,
                   const TimedReading* state);
  void take(const InputLines::Line& line);
  bool is_sent_again(const InputLines::Line& line, const LiveReadings::Row& row);
  void take_readings(const InputLines::Line& line, std::span<const TimedReading> readings);
  void reject(FeedLine line, std::string reason, bool is_late = false);
  void gather_strays();
  bool take_closed_step();
  void take_file_step();
  void add_step(const Time& time, std::vector<Reading> readings);
  void look_for_slips();
  void forget_states_before(int step);

  bool day_by_day_;
  const Network* feeder_;
  std::vector<std::string>& warnings_;
  Catalogue catalogue_{series_};
  Vet vet_;
  InputLines lines_;
  LiveReadings reader_;
  StepGrid grid_;
  StepClock clock_;
  Stopwatch age_;
  std::deque<std::vector<Reading>> kept_;  ///< By step, up to the last.
  std::size_t states_kept_ = 0;            ///< Of equipment, when old ones were last dropped.
  int settled_channels_ = 0;               ///< Of the meters'.

  Series files_;
  int next_file_step_ = 0;
  std::vector<int> location_of_files_;

  std::vector<Reject> rejects_;
  std::size_t rejects_in_a_row_ = 0;
  Counts stored_;
  bool has_changed_ = false;
  Position position_;

  // From a resume until the first new step, rows may come that the run has had.
  bool may_repeat_ = false, has_first_row_ = false, begins_again_ = false, block_is_old_ = false;
  std::unordered_set<std::string> waiting_lines_;
  std::size_t passed_over_ = 0;
};

}  // namespace mase
