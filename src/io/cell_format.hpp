#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace mase {

/// What a workbook's number format makes of a number. Dates, times and ids with leading zeros are stored as
/// plain numbers, and only the format tells them apart (ECMA-376, part 1, 18.8.30 and 18.8.31).
struct CellFormat {
  enum class Kind : std::uint8_t { number, date, time_of_day, percent, padded };

  /// One of those that every spreadsheet has.
  static CellFormat built_in(int id);
  /// From a code such as "dd/mm/yyyy hh:mm".
  static CellFormat from_code(std::string_view code);

  /// Appends the number with all its digits, or the date in ISO 8601.
  void spell(double number, bool counts_from_1904, std::string& text) const;

  Kind kind = Kind::number;
  std::uint8_t digits = 0;  ///< Of a padded number.
  bool shows_part_of_second = false;
};

}  // namespace mase
