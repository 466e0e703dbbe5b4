#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "readings/meter_channels.hpp"
#include "readings/spool.hpp"
#include "readings/timed_reading.hpp"

namespace mase {

/// Makes steps of rows.
///
/// A meter's exact repeats count once. With a `length`, the steps are its multiples since 1970, or since 0. A
/// meter's readings of different times that meet at one become their mean, with their mean sigma; of
/// equipment states the last holds. Then the parts of a reading add up: import and export, or the meters of a
/// sum.
class StepGrid {
 public:
  /// Which step a snapshot goes to. An interval's is that which holds the middle of its first step's worth.
  enum class Rule : std::uint8_t {
    nearest,  ///< Or the later of two.
    span      ///< The one that begins at or before it, as an interval does.
  };

  /// `channels` are needed for rows that have a meter's channel.
  explicit StepGrid(std::optional<double> length, std::shared_ptr<const MeterChannels> channels = nullptr,
                    Rule rule = Rule::nearest)
      : length_(length), channels_(std::move(channels)), rule_(rule) {}

  /// For a reading at `time`, or over `seconds` from then.
  Time step_time(const Time& time, double seconds = 0) const;

  /// Appends the readings of one step's rows.
  void condense(std::span<const Spool::Row> rows, std::vector<Reading>& readings);

  /// Whether no two of a step's rows meet and none is a part, so that `convert` gives what `condense` would.
  bool are_readings(std::span<const Spool::Row> rows);
  void convert(std::span<const Spool::Row> rows, int step, std::vector<Reading>& readings) const;

  /// Adds to the warnings what all calls so far have skipped or averaged. `series` gives the names.
  void report(const Series& series, std::vector<std::string>& warnings) const;

 private:
  struct Part {
    Reading reading;
    int channel = 0;
  };
  struct Incomplete {
    void add(int channel) { first_missing = count++ == 0 ? channel : first_missing; }

    std::size_t count = 0;
    int first_missing = none;
  };

  const MeterChannel* channel_of(const Spool::Row& row) const;
  Reading reading_of(const Spool::Row& row) const;
  Reading mean_of(std::span<const Spool::Row> rows);
  void condense_channel(std::vector<Spool::Row>& rows, std::vector<Reading>& readings);
  std::span<Spool::Row> without_repeats(std::span<Spool::Row> rows, bool is_part);
  void add_up(std::span<const Part> parts, std::vector<Reading>& readings);

  std::optional<double> length_;
  std::shared_ptr<const MeterChannels> channels_;
  Rule rule_;
  std::vector<int> first_row_;     ///< By channel, plus 1; all 0 between calls.
  std::vector<QuantitySet> seen_;  ///< By location; all 0 between calls.
  std::size_t repeats_ = 0, superseded_ = 0, averaged_ = 0;
  Incomplete short_sums_, lone_zeros_, lone_channels_;
};

/// For the step of that `number`, after which the reading lies by `offset`.
inline Spool::Row row_of(const TimedReading& reading, int number, float offset) {
  return {reading.value,
          reading.sigma,
          number,
          reading.location,
          offset,
          reading.quantity,
          static_cast<unsigned>(reading.meter_channel + 1) & 0xffffffU};
}

}  // namespace mase
