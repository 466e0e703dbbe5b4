#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/table.hpp"
#include "readings/source.hpp"
#include "readings/stamps.hpp"
#include "readings/timed_reading.hpp"

namespace mase {

/// The columns of a table with a row per day and a column per interval. Their titles are times of day, as
/// "00:30" or "00:00-00:30", or count the intervals, as "1" or "HE01".
class DayColumns {
 public:
  struct Slot {
    int column = 0;
    double seconds = 0;      ///< The title's time of day, or its number.
    bool is_repeat = false;  ///< Of an earlier title, for the hour that the clocks repeat.
  };

  DayColumns() = default;
  /// Finds them among the titles, of which those that mean something else are empty.
  explicit DayColumns(std::span<const std::string> titles);

  const std::vector<Slot>& slots() const { return slots_; }

  /// Works out the intervals' length, and whether the titles are their starts or ends.
  void settle(const ReadingSource& source, const Place& header);

  /// For each slot of the table's row; nothing for one in the hour that the clocks skip.
  const std::vector<std::optional<Period>>& periods(const Stamp& day, const Zone& zone, const Table& table);

 private:
  void find_clocks(std::span<const std::string> titles);
  void find_numbers(std::span<const std::string> titles);
  bool counts_elapsed_time(double day_length, const Table& table) const;

  std::vector<Slot> slots_;
  bool is_numbered_ = false, has_ranges_ = false, titles_are_ends_ = false;
  double interval_ = 0;
  std::vector<std::optional<Period>> periods_;
};

}  // namespace mase
