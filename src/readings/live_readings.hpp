#pragma once

#include <deque>

#include "readings/row_reader.hpp"
#include "readings/step_grid.hpp"

namespace mase {

/// Readings that arrive on standard input. A later time, an empty line or the end of the input closes a step.
class LiveReadings {
 public:
  /// Waits for the first line. `series` grows as steps close; its `between` reaches back as far as is not
  /// forgotten.
  LiveReadings(Series& series, std::optional<double> step, const BaseLookup& base_volts,
               std::vector<std::string>& warnings);

  /// Waits until another step is closed, and adds it to the series. False at the end of the input.
  bool next_step();

  void forget_before(int step);

  /// Rows that came after their step was closed.
  std::size_t late_rows() const { return late_rows_; }
  /// Adds to the warnings what was skipped.
  void report() const;

 private:
  Series& series_;
  std::vector<std::string>& warnings_;
  Catalogue catalogue_;
  ReadingSource source_;
  ColumnFinder finder_;
  std::unique_ptr<Table> table_;
  std::vector<TimedReading> taken_;  ///< Of the open step.
  ReadingMaker maker_;
  RowReader reader_;
  StepGrid grid_;
  bool holds_row_ = false;  ///< The table's row is the first of the next step.
  std::deque<std::vector<Reading>> recent_;
  std::size_t late_rows_ = 0;
  long first_late_line_ = 0;
};

}  // namespace mase
