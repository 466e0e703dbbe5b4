#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "readings/columns.hpp"
#include "readings/stamps.hpp"

namespace mase {

/// The order of day and month that the tables of one source share, since a day's file may not show it.
struct SharedDateOrder {
  DateOrder order = DateOrder::unknown;
  std::function<DateOrder()> search;  ///< Looks through them all.
};

/// Reads the times of a file of readings. What one row leaves open, the rest of the file settles:
/// whether the day or the month comes first, and which pass of a repeated hour a row belongs to.
class TimeColumn {
 public:
  TimeColumn(Table& table, const Columns& columns, const ReadingSource& source,
             std::vector<std::string>& warnings, SharedDateOrder* shared = nullptr);
  TimeColumn(const TimeColumn&) = delete;
  TimeColumn& operator=(const TimeColumn&) = delete;

  /// Of the table's row.
  Time read();
  /// Whether `read` would give what it gave last.
  bool is_as_before() { return last_time_ && text_of(table_) == last_text_; }
  /// The time as it is written, for a row that stands for a whole day.
  Stamp read_day();

  /// What the remaining rows of `table`, which has these columns, show.
  DateOrder find_date_order(Table& table);

 private:
  std::string_view text_of(const Table& table);
  std::optional<Stamp> stamp_as_written(std::string_view text, DateOrder order) const;
  std::optional<Stamp> stamp_of(std::string_view text, DateOrder order) const;
  DateOrder order_shown(std::string_view text) const;
  bool counts_days(double first);
  void check_first_number(double number);
  double read_plain_number();
  Stamp read_stamp();
  Time read_anew();
  void settle_date_order();
  void settle_repeated_hours();
  /// Quotes the time, and ends with the formats that would read the file.
  [[noreturn]] void refuse(std::string_view fault, std::string_view other_remedy = {});

  Table& table_;
  const Columns& columns_;
  const ReadingSource& source_;
  std::vector<std::string>& warnings_;
  SharedDateOrder own_order_;
  SharedDateOrder& dates_;
  std::string named_zone_;            ///< In the source's pattern.
  std::optional<Zone> named_offset_;  ///< The same, if it is UTC or an offset.
  std::string joined_;                ///< The date and the time of day, where they have a column each.
  std::string last_text_;
  std::optional<Time> last_time_;  ///< Absent in a repeated hour, where the text does not tell it.
  Instant last_local_;             ///< Of the last row with a local time.
  bool has_read_number_ = false;
  std::map<long, bool> in_second_pass_;  ///< By line, for the rows of repeated hours.
};

}  // namespace mase
