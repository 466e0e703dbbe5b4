#include "readings/time_pattern.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <functional>

#include "core/text.hpp"
#include "readings/stamps.hpp"
#include "readings/zone.hpp"

namespace mase {
namespace {

/// A pattern's conversions, by their letters, and its literal text, with a % in place of each of those.
struct PatternPieces {
  explicit PatternPieces(std::string_view pattern) {
    for (std::size_t at = 0; at < pattern.size(); ++at) {
      literal += pattern[at];
      if (pattern[at] != '%') continue;
      at = std::min(pattern.find_first_not_of("-_0^#EO", at + 1), pattern.size());
      if (at < pattern.size()) conversions += pattern[at];
    }
  }
  bool has(const char* any_of) const { return conversions.find_first_of(any_of) != std::string::npos; }

  std::string conversions, literal;
};

bool is_numeral(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return std::isalpha(static_cast<unsigned char>(c)) != 0; }

std::string_view take_while(std::string_view& text, bool (*fits)(char)) {
  const std::string_view run =
      text.substr(0, std::find_if_not(text.begin(), text.end(), fits) - text.begin());
  text.remove_prefix(run.size());
  return run;
}

/// Builds the pattern of a time whose date has its numbers in a given order.
class PatternGuess {
 public:
  /// `order` is "dmy", "mdy" or "ymd".
  PatternGuess(std::string_view text, std::string_view order) : order_(order) {
    const std::string lowered = lower(text);
    has_half_ = lowered.find("am") != std::string::npos || lowered.find("pm") != std::string::npos;
    while (!text.empty()) {
      if (is_letter(text[0])) {
        add_word(take_while(text, is_letter));
      } else if (is_numeral(text[0])) {
        const std::string_view number = take_while(text, is_numeral);
        add_number(number, text.starts_with(':'));
      } else if ((text[0] == '+' || text[0] == '-') && clock_fields_ >= 2 && order_.empty()) {
        pattern += "%z";
        return;
      } else {
        pattern += text[0] == '%' ? "%%" : text.substr(0, 1);
        text.remove_prefix(1);
      }
    }
  }

  std::string pattern;

 private:
  void add_word(std::string_view word) {
    const std::string lowered = lower(word);
    const auto is_among = [&](std::string_view names) {
      return word.size() >= 3 && names.find(' ' + lowered.substr(0, 3)) != std::string_view::npos;
    };
    if (lowered == "am" || lowered == "pm") {
      pattern += "%p";
    } else if (is_among(" mon tue wed thu fri sat sun")) {
      pattern += "%a";
    } else if (is_among(" jan feb mar apr may jun jul aug sep oct nov dec")) {
      pattern += "%b";
      std::erase(order_, 'm');
    } else {
      pattern += word;
    }
  }

  void add_number(std::string_view number, bool before_colon) {
    const bool in_clock = order_.empty() || (number.size() <= 2 && (before_colon || pattern.ends_with(':')));
    if (!in_clock && order_.size() == 3 && number.size() >= 6) {
      // Without marks, as in 20250701 or 20250701120000.
      const bool has_century = number.size() >= 8;
      while (!order_.empty()) {
        const std::size_t width = order_[0] == 'y' && has_century ? 4 : 2;
        add_number(number.substr(0, width), false);
        number.remove_prefix(std::min(width, number.size()));
      }
      if (!number.empty()) add_number(number, false);
    } else if (!in_clock) {
      pattern += order_[0] == 'd' ? "%d" : order_[0] == 'm' ? "%m" : number.size() > 2 ? "%Y" : "%y";
      order_.erase(0, 1);
    } else {
      const std::array<const char*, 4> fields = {has_half_ ? "%I" : "%H", "%M", "%S", "%f"};
      for (std::size_t width = 0; width < number.size() && clock_fields_ < fields.size(); width += 2)
        pattern += fields[clock_fields_++];
    }
  }

  std::string order_;  ///< The fields of the date that are still to come.
  std::size_t clock_fields_ = 0;
  bool has_half_ = false;
};

}  // namespace

const char* fault_of_pattern(std::string_view pattern) {
  const PatternPieces pieces(pattern);
  if (pieces.has("Z") && !pattern.ends_with("%Z") && !pieces.has("z"))
    return "can read a zone's name only at its end; write the name itself in place of %Z, and set timezone";
  if (pieces.has("pP") && pieces.has("HkTRX"))
    return "would lose the afternoon, as %H counts 24 hours and ignores %p; write %I for the hour";
  if (pieces.has("Il") && !pieces.has("pP"))
    return "would lose the afternoon, as %I counts 12 hours; add %p for AM and PM, or write %H for the hour";
  if (pieces.has("s")) return nullptr;
  if (std::ranges::count(pieces.conversions, 'M') > 1 || std::ranges::count(pieces.conversions, 'm') > 1)
    return "names a field twice; write %m for the month and %M for the minute";
  if (pieces.has("MS") && !pieces.has("HkIlTRXrc"))
    return "has minutes or seconds but no hour; add %H, and write %m for the month";
  const bool has_clock = pieces.has("HkIlTRXr"), has_month = pieces.has("mbBh");
  const bool has_day = pieces.has("j") || (has_month && (pieces.has("de") || !has_clock)) ||
                       (pieces.has("UW") && pieces.has("aAuw"));
  if (pieces.has("FDxc") || (pieces.has("Yy") && has_day)) return nullptr;
  return pieces.has("GgV")
             ? "counts weeks, which mase cannot turn into dates; export the dates as %Y-%m-%d"
             : "leaves the date open; it needs the year, the month and the day, as in %Y-%m-%d. Map "
               "a column that holds them to date, and begin the pattern with that";
}

std::string zone_in_pattern(std::string_view pattern) {
  const PatternPieces pieces(pattern);
  if (pieces.has("zs")) return {};
  const std::string& literal = pieces.literal;
  std::string named;
  for (std::string_view rest = literal; !rest.empty();) {
    const bool is_signed = (rest[0] == '+' || rest[0] == '-') && rest.size() > 1 && is_numeral(rest[1]);
    // Otherwise it is part of a date, as in %Y-%m-01.
    const bool ends_a_time = pieces.has("HIMSTRkl") && rest.find('%') == std::string_view::npos;
    if (is_signed && (ends_a_time || !named.empty())) {
      std::string offset(rest.substr(0, rest.find_first_not_of("0123456789:", 1)));
      if (Zone::of_offset(offset)) return offset;
    }
    const std::string_view word = take_while(rest, is_letter);
    const std::string lowered = lower(word);
    const bool is_abbreviation = word.size() >= 3 && word.size() <= 5 &&
                                 (word.ends_with('T') || word == "MSK") &&
                                 std::ranges::all_of(word, [](char c) { return c <= 'Z'; });
    if (lowered == "utc" || lowered == "gmt" || lowered == "z") {
      named = "UTC";
    } else if (is_abbreviation) {
      named = word;
    }
    if (word.empty()) rest.remove_prefix(1);
  }
  return named;
}

std::vector<std::string> formats_that_read(std::string_view text) {
  constexpr std::size_t longest = 100;
  if (text.size() > longest) return {};
  std::vector<std::string> formats;
  const auto offer = [&](const std::string& format) {
    // Only a time from 1990 to 2069 makes a format likely.
    constexpr Instant earliest(std::chrono::seconds(631'152'000)),
        latest(std::chrono::seconds(3'155'760'000));
    const std::optional<Stamp> stamp = parse_stamp(text, format);
    if (stamp && stamp->clock >= earliest && stamp->clock < latest &&
        std::ranges::count(formats, format) == 0)
      formats.push_back(format);
  };
  const bool is_number = text.find_first_not_of("0123456789.,") == std::string_view::npos &&
                         std::ranges::count_if(text, std::not_fn(is_numeral)) <= 1;
  for (const std::string_view order : {"dmy", "mdy", "ymd"}) {
    const std::string pattern = PatternGuess(text, order).pattern;
    if (fault_of_pattern(pattern) == nullptr && (!is_number || order == "ymd")) offer(pattern);
  }
  for (const char* count : {"excel", "s", "ms", "us", "ns"}) offer(count);
  return formats;
}

}  // namespace mase
