#pragma once

#include <array>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "readings/source_summary.hpp"
#include "readings/timed_reading.hpp"
#include "readings/units.hpp"

namespace mase {

/// Watches a source's values go by, for its summary and for the slips that only the order of time shows.
class SourceSurvey {
 public:
  /// A quantity in one unit.
  struct Kind {
    Measured measured;
    std::string unit_text;  ///< Empty for the source's unit, or the default.
    Unit unit;
    bool is_register = false;
    std::size_t count = 0;
    double least = HUGE_VAL, most = -HUGE_VAL;
    std::vector<std::pair<double, double>> sample;  ///< As written and as taken.
  };

  /// Null if it is new.
  Kind* find_kind(Measured measured, std::string_view unit_text);
  Kind& add_kind(Measured measured, std::string_view unit_text, Unit unit, bool is_register);

  /// `meter` is the number of the reading's id, or without ids that of its location.
  void add(Kind& kind, double written, const TimedReading& reading, int meter);

  /// Fills in all but the counts of tables and rows, and the ids. Returns the slips that it suspects.
  std::vector<std::string> finish(SourceSummary& summary) const;

 private:
  /// The first times of one meter's channel.
  struct Clock {
    std::array<int, 3> channel = {none, none, none};
    std::vector<double> times;
  };
  /// How a channel of energy goes from one row to the next.
  struct Trend {
    double time = NAN, value = 0;
    int rises = 0, slight_rises = 0, falls = 0;
    int pairs = 0, too_close = 0, too_far = 0;  ///< Against its interval.
  };

  void follow_energy(double written, const TimedReading& reading);
  std::optional<double> usual_spacing() const;

  std::deque<Kind> kinds_;
  std::array<std::vector<Kind*>, measured_count> kinds_of_;
  std::uint64_t random_ = 0;
  std::vector<bool> has_value_;  ///< By meter.
  std::optional<Time> first_, last_;
  Time latest_seen_;  ///< That of the value before.
  std::array<Clock, 16> clocks_;
  std::vector<Trend> trends_;  ///< By meter's channel.
  double interval_ = 0;
};

}  // namespace mase
