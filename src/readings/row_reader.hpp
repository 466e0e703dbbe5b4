#pragma once

#include <string>
#include <vector>

#include "readings/reading_maker.hpp"
#include "readings/time_column.hpp"

namespace mase {

/// Hands the values in the rows of one table with a header to a `ReadingMaker`.
class RowReader {
 public:
  /// All arguments must outlive this.
  RowReader(Table& table, Columns columns, const ReadingSource& source, ReadingMaker& maker,
            std::vector<std::string>& warnings, SharedDateOrder* dates = nullptr);
  RowReader(const RowReader&) = delete;
  RowReader& operator=(const RowReader&) = delete;

  /// Takes the table's row, if it holds the columns' units in place of values.
  bool take_units();

  /// The table's row, of a live feed. `refuse` hears of each cell that is at fault, and the others count.
  void read_row(const std::function<void(const InputError&)>& refuse);

  /// All rows that are left. `time_kind` is that of all sources so far.
  void read_all(std::optional<std::size_t>& time_kind);

 private:
  /// Of the table's row; for an interval, its start.
  Time time();
  /// Throws an error that names the row and its time, followed by `fault`.
  [[noreturn]] void refuse_time(std::string_view fault) const { table_.fail(columns_.time, fault); }

  /// The values of the table's row, whose time was read last.
  void read_values();
  void read_day();
  bool begin_row();
  void read_cell(const Columns::Values& values, const Period& period);
  bool read_with_care(int column, int sigma_column, Measured measured, double& value,
                      ReadingMaker::OwnSigma& sigma);
  std::optional<double> read_value(int column, Quantity quantity);

  Table& table_;
  Columns columns_;
  const ReadingSource& source_;
  ReadingMaker& maker_;
  TimeColumn times_;
  bool has_read_row_ = false;
  std::vector<std::string> units_row_;
  Period period_;
  // What the row says of all its values.
  std::string_view id_;  ///< In lower case.
  std::string lowered_id_;
  std::string_view phase_, unit_;
  std::optional<Measured> measured_;
  bool has_unknown_word_ = false;  ///< In its column of quantities.
};

}  // namespace mase
