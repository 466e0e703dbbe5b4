#include "io/numerals.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <string>

#include "core/text.hpp"

namespace mase {
namespace {

/// Appends eight digits at once, if `text` begins with as many: it joins them in pairs, then in fours.
bool take_eight_digits(const char* text, std::uint64_t& digits) {
  if (std::endian::native != std::endian::little) return false;
  constexpr std::uint64_t ones = 0x0101010101010101;
  std::uint64_t word = 0;
  std::memcpy(&word, text, sizeof word);
  word ^= '0' * ones;
  if (((word | (word + 0x76 * ones)) & 0x80 * ones) != 0) return false;  // some byte is over 9
  word = (10 * word + (word >> 8)) & 0x00ff00ff00ff00ff;
  word = (100 * word + (word >> 16)) & 0x0000ffff0000ffff;
  digits = 100'000'000 * digits + ((10'000 * word + (word >> 32)) & 0xffffffff);
  return true;
}

}  // namespace

double parse_short_decimal(std::string_view cell, char decimal_mark) {
  static constexpr std::array powers_of_ten = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,  1e8, 1e9,
                                               1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18};
  constexpr std::uint64_t most_exact = 1'000'000'000'000'000;
  if (cell.empty() || cell.size() > powers_of_ten.size()) return NAN;
  const bool is_negative = cell[0] == '-';
  const char *at = cell.data() + (is_negative ? 1 : 0), *const end = cell.data() + cell.size();
  std::uint64_t digits = 0;
  const auto take_digits = [&] {
    const char* const first = at;
    for (; at != end && *at >= '0' && *at <= '9'; ++at) digits = 10 * digits + (*at - '0');
    return at - first;
  };
  if (take_digits() == 0) return NAN;
  std::ptrdiff_t decimals = 0;
  if (at != end && *at == decimal_mark && decimal_mark != 0) {
    ++at;
    if (end - at >= 8 && take_eight_digits(at, digits)) at += decimals = 8;
    decimals += take_digits();
  }
  if (at != end || digits >= most_exact) return NAN;
  return static_cast<double>(static_cast<std::int64_t>(digits)) / powers_of_ten[decimals] *
         (is_negative ? -1 : 1);
}

char decimal_mark_shown(std::string_view cell) {
  const bool by_point = parse_numeral(cell, '.').has_value(), by_comma = parse_numeral(cell, ',').has_value();
  return by_point == by_comma ? '\0' : by_point ? '.' : ',';
}

std::optional<double> parse_numeral(std::string_view cell, char decimal_mark) {
  constexpr std::size_t longest = 400;
  if (cell.size() > longest) return std::nullopt;
  std::string plain(cell);
  // The minus sign, the no-break spaces and the apostrophe of typesetting.
  using Swap = std::pair<std::string_view, std::string_view>;
  for (const auto& [fancy, simple] :
       {Swap{"\u2212", "-"}, Swap{"\u00a0", " "}, Swap{"\u202f", " "}, Swap{"\u2019", "'"}}) {
    for (std::size_t at = 0; (at = plain.find(fancy, at)) != std::string::npos;)
      plain.replace(at, fancy.size(), simple);
  }
  // The negative numbers of accountants: (12.5) and 12.5-.
  if (plain.starts_with('(') && plain.ends_with(')')) plain = "-" + plain.substr(1, plain.size() - 2);
  if (plain.ends_with('-')) plain = "-" + plain.substr(0, plain.size() - 1);
  const std::size_t first = std::min(plain.find_first_not_of("+-"), plain.size());
  const std::size_t end = std::min(plain.find(decimal_mark), plain.size());
  const char* grouping = decimal_mark == '.' ? ", '" : ". '";
  if (const std::size_t mark = plain.find_first_of(grouping); mark != std::string::npos) {
    if (mark > end || mark == first || mark > first + 3 || plain[first] == '0' || (end - mark) % 4 != 0)
      return std::nullopt;
    const char used = plain[mark];
    for (std::size_t at = end; at > mark; at -= 4) {
      if (plain[at - 4] != used) return std::nullopt;
      plain.erase(at - 4, 1);
    }
    if (plain.find_first_of(grouping) != std::string::npos) return std::nullopt;
  }
  std::replace(plain.begin(), plain.end(), ',', '.');
  return parse_number(plain);
}

bool marks_a_gap(std::string_view cell) {
  // Of programs, of spreadsheets in several languages, and of historians.
  constexpr auto marks = std::to_array<std::string_view>(
      {"",        "nan", "-nan",      "na",          "n/a",       "null",    "none",
       "-",       "--",  "---",       "#n/a",        "#nv",       "#n/d",    "#n/b",
       "no data", "bad", "bad input", "i/o timeout", "comm fail", "shutdown"});
  if (cell.starts_with('#') && cell.ends_with('!')) return true;  // a formula's error, such as #DIV/0!
  return std::find(marks.begin(), marks.end(), lower(cell)) != marks.end();
}

bool is_infinity(std::string_view cell) {
  if (cell.empty() || (cell[0] >= '0' && cell[0] <= '9')) return false;
  const std::string word = lower(cell.substr(cell.starts_with('+') ? 1 : 0));
  return word == "inf" || word == "infinity" || word == ".inf" || word == "∞";
}

bool is_status_word(std::string_view cell) {
  constexpr std::string_view digits = "0123456789";
  const std::string word = lower(cell);
  if (parse_number(word) || word.find("∞") != std::string::npos) return false;
  const std::size_t first_digit = word.find_first_of(digits);
  if (first_digit == std::string::npos) return true;
  if (word.starts_with('[') && word.find("] ") != std::string::npos) return true;
  constexpr auto months =
      std::to_array<std::string_view>({"jan", "feb", "mar", "mrz", "apr", "may", "mai", "jun", "jul", "aug",
                                       "sep", "oct", "okt", "nov", "dec", "dez"});
  const std::size_t letters = word.find_first_not_of("abcdefghijklmnopqrstuvwxyz");
  return letters >= 3 && std::find(months.begin(), months.end(), word.substr(0, letters)) == months.end();
}

}  // namespace mase
