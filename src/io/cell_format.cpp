#include "io/cell_format.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <iterator>

#include <fmt/format.h>

#include "core/text.hpp"
#include "core/time.hpp"

namespace mase {
namespace {

/// The code for positive numbers, in lower case, without its literal text, colours and locale.
std::string placeholders_of(std::string_view code) {
  std::string letters;
  for (std::size_t at = 0; at < code.size() && code[at] != ';'; ++at) {
    const char c = code[at];
    if (c == '"' || c == '[') {
      const std::size_t end = std::min(code.find(c == '"' ? '"' : ']', at + 1), code.size());
      const std::string inner = lower(code.substr(at + 1, end - at - 1));
      if (c == '[' && !inner.empty() && inner.find_first_not_of("hms") == std::string::npos) letters += 'h';
      at = end;
    } else if (c == '\\' || c == '_' || c == '*') {
      ++at;
    } else {
      letters += c;
    }
  }
  return lower(letters);
}

void spell_days(double days, const CellFormat& format, bool counts_from_1904, std::string& text) {
  constexpr std::int64_t day = 86'400'000, drift = 5;
  std::int64_t milliseconds = std::llround(days * day);
  // A column that was filled by adding an interval to the row above drifts off the second.
  if (const std::int64_t off = (milliseconds + drift) % 1000 - drift;
      off <= drift && !format.shows_part_of_second)
    milliseconds -= off;
  if (milliseconds <= day || (format.kind == CellFormat::Kind::time_of_day && milliseconds < 2 * day)) {
    fmt::format_to(std::back_inserter(text), "{:02}:{:02}:{:02}", milliseconds / 3'600'000,
                   milliseconds / 60'000 % 60, milliseconds / 1000 % 60);
    if (milliseconds % 1000 != 0) fmt::format_to(std::back_inserter(text), ".{:03}", milliseconds % 1000);
    return;
  }
  const std::int64_t days_to_1970 = counts_from_1904 ? 24'107 : 25'569;
  const std::string iso = to_string(Instant(std::chrono::milliseconds(milliseconds - days_to_1970 * day)));
  // Without the Z, since a workbook's times are those of a local clock.
  text.append(iso, 0, milliseconds % day == 0 ? iso.find('T') : iso.size() - 1);
}

}  // namespace

CellFormat CellFormat::built_in(int id) {
  const auto among = [id](int first, int last) { return id >= first && id <= last; };
  if (among(9, 10)) return {Kind::percent};
  if (among(18, 21) || among(32, 33) || among(45, 47)) return {Kind::time_of_day, 0, id == 47};
  // From 27 on they are those of East Asia and Thailand.
  if (among(14, 22) || among(27, 36) || among(50, 58) || among(71, 81)) return {Kind::date};
  return {};
}

CellFormat CellFormat::from_code(std::string_view code) {
  const std::string letters = placeholders_of(code);
  const auto has = [&](const char* any_of) { return letters.find_first_of(any_of) != std::string::npos; };
  const bool shows_part =
      letters.find("s.0") != std::string::npos || letters.find("s,0") != std::string::npos;
  if (letters.starts_with("general") || letters.starts_with("standard")) return {};
  if (has("yd")) return {Kind::date, 0, shows_part};
  if (has("hs")) return {Kind::time_of_day, 0, shows_part};
  if (has("m") && !has("0#?")) return {Kind::date};
  if (has("%")) return {Kind::percent};
  constexpr std::size_t widest = 40;
  if (letters.size() > 1 && letters.size() <= widest && letters.find_first_not_of('0') == std::string::npos)
    return {Kind::padded, static_cast<std::uint8_t>(letters.size())};
  return {};
}

void CellFormat::spell(double number, bool counts_from_1904, std::string& text) const {
  constexpr double most_days = 120'000;
  const auto out = std::back_inserter(text);
  if ((kind == Kind::date || kind == Kind::time_of_day) && number >= 0 && number < most_days) {
    spell_days(number, *this, counts_from_1904, text);
  } else if (kind == Kind::percent) {
    fmt::format_to(out, "{:.15g}%", 100 * number);
  } else if (number == std::floor(number) && std::abs(number) < 9e18) {
    fmt::format_to(out, "{:0{}}", static_cast<std::int64_t>(number), std::max<int>(digits, 1));
  } else {
    fmt::format_to(out, "{}", number);
  }
}

}  // namespace mase
