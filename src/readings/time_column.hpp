#pragma once

#include <map>
#include <string>
#include <vector>

#include "readings/columns.hpp"
#include "readings/stamps.hpp"

namespace mase {

/// Reads the times of a file of readings. What one row leaves open, the rest of the file settles:
/// whether the day or the month comes first, and which pass of a repeated hour a row belongs to.
class TimeColumn {
 public:
  TimeColumn(Table& table, const Columns& columns, const ReadingSource& source,
             std::vector<std::string>& warnings)
      : table_(table), columns_(columns), source_(source), warnings_(warnings) {}

  /// Of the table's row.
  Time read();

 private:
  std::string_view text_of(const Table& table);
  std::optional<Stamp> stamp_of(std::string_view text, DateOrder order) const;
  Time read_anew(std::string_view text);
  void settle_date_order();
  void settle_repeated_hours();

  Table& table_;
  const Columns& columns_;
  const ReadingSource& source_;
  std::vector<std::string>& warnings_;
  std::string joined_;  ///< The date and the time of day, where they have a column each.
  std::string last_text_;
  std::optional<Time> last_time_;  ///< Absent in a repeated hour, where the text does not tell it.
  DateOrder order_ = DateOrder::unknown;
  std::map<long, bool> in_second_pass_;  ///< By line, for the rows of repeated hours.
};

}  // namespace mase
