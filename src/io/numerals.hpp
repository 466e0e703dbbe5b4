#pragma once

#include <optional>
#include <string_view>

namespace mase {

/// The quick way for most cells: a number such as -12.345, of at most 15 digits beyond leading zeros. NaN for
/// any other cell. The digits and the power of ten are exact, so their quotient is rounded correctly
/// (Clinger).
double parse_short_decimal(std::string_view cell, char decimal_mark);

/// The decimal mark that a cell can only have: "1.5" and "1,234.5" show a point. "12" and "1,234" show none:
/// 0.
char decimal_mark_shown(std::string_view cell);

/// The number in a cell, with or without marks between thousands: the other of point and comma, a space or an
/// apostrophe.
std::optional<double> parse_numeral(std::string_view cell, char decimal_mark);

/// An empty cell, or one such as NaN, NULL or #N/A.
bool marks_a_gap(std::string_view cell);

/// As "inf", "Infinity", ".inf" or "∞".
bool is_infinity(std::string_view cell);

/// What a historian writes in place of a number, such as "Scan Off" or "[-11059] No Good Data". A mistyped
/// number, one with its unit, or one that a spreadsheet has turned into a date is none.
bool is_status_word(std::string_view cell);

}  // namespace mase
