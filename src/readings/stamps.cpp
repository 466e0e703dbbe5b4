#include "readings/stamps.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <ctime>

#include <fmt/format.h>

#include "core/text.hpp"
#include "readings/time_pattern.hpp"

namespace mase {
namespace {

namespace chrono = std::chrono;

constexpr std::string_view digits = "0123456789";

std::string_view take_run(std::string_view& text, std::string_view of) {
  const std::string_view run = text.substr(0, text.find_first_not_of(of));
  text.remove_prefix(run.size());
  return run;
}

/// A number or a month's English name, and the marks after it.
struct DatePart {
  explicit DatePart(std::string_view& text) {
    constexpr std::array<std::string_view, 12> months = {"january",   "february", "march",    "april",
                                                         "may",       "june",     "july",     "august",
                                                         "september", "october",  "november", "december"};
    const std::string_view word = take_run(text, "abcdefghijklmnopqrstuvwxyz");
    const std::string_view number = word.empty() ? take_run(text, digits) : "";
    std::from_chars(number.data(), number.data() + number.size(), value);
    is_year = number.size() == 4;
    for (int month = 0; month < 12 && word.size() >= 3; ++month) {
      if (months[month].starts_with(word)) value = month + 1;
    }
    is_month = !word.empty();
    marks = take_run(text, "./-, ");
  }

  int value = 0;
  bool is_year = false, is_month = false;
  std::string_view marks;
};

/// "1:05:09.5 pm +02:00" as ISO 8601 has it.
std::optional<std::string> iso_clock(std::string_view text) {
  if (text.empty()) return "00:00";
  if (text[0] == 't') text.remove_prefix(1);
  const std::optional<double> shown = parse_number(take_run(text, digits));
  std::string rest(take_run(text, "0123456789:.,"));
  if (!shown || *shown > 24 || !(rest.starts_with(':') || rest.starts_with('.'))) return std::nullopt;
  if (rest[0] == '.')
    std::replace(rest.begin(), rest.begin() + std::min<std::ptrdiff_t>(4, std::ssize(rest)), '.', ':');
  int hour = static_cast<int>(*shown);
  text = trim(text);
  for (const std::string_view half : {"am", "pm", "a.m.", "p.m.", "a. m.", "p. m."}) {
    if (!text.starts_with(half)) continue;
    if (hour < 1 || hour > 12) return std::nullopt;
    hour = hour % 12 + (text[0] == 'p' ? 12 : 0);
    text = trim(text.substr(half.size()));
    break;
  }
  const bool names_utc = text.starts_with("utc") || text.starts_with("gmt");
  return fmt::format("{:02}{}{}", hour, rest, !names_utc ? text : text.size() > 3 ? text.substr(3) : "z");
}

std::optional<Stamp> from_iso(std::string_view text) {
  const std::optional<Time> time = parse_time(text);
  if (!time || !std::holds_alternative<Instant>(*time)) return std::nullopt;
  constexpr std::size_t after_date = 10;
  return Stamp{std::get<Instant>(*time), text.find_first_of("Zz+-", after_date) != std::string_view::npos};
}

std::optional<Stamp> from_epoch(std::string_view text, std::int64_t nanoseconds) {
  const std::optional<double> rough = parse_number(text);
  if (!rough || !(std::abs(*rough * nanoseconds) < 9e18)) return std::nullopt;
  // The whole part is read apart, since a double has too few digits.
  std::int64_t whole = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), whole);
  const std::string_view fraction(end, text.data() + text.size());
  if (error != std::errc() || fraction.find_first_of("eE") != std::string_view::npos) {
    return Stamp{Instant(chrono::nanoseconds(std::llround(static_cast<long double>(*rough) * nanoseconds))),
                 true};
  }
  const auto part = std::llround(parse_number(fraction).value_or(0) * nanoseconds);
  return Stamp{Instant(chrono::nanoseconds(whole * nanoseconds + (text[0] == '-' ? -part : part))), true};
}

/// strptime, and %f for the decimals of a second. Decimals after %S are taken without it too.
///
/// strptime passes over whatever stands for %Z. At the end of a pattern it fits only UTC here, or nothing, so
/// that the caller can look any other name up in the source's zone.
std::optional<Stamp> from_pattern(const std::string& text, std::string_view format) {
  const bool has_offset =
      format.find("%z") != std::string_view::npos || format.find("%s") != std::string_view::npos;
  const bool ends_in_zone = !has_offset && format.ends_with("%Z");
  if (ends_in_zone) format = trim(format.substr(0, format.size() - 2));
  std::tm fields{};
  fields.tm_mday = 1;
  fields.tm_year = 70;
  double fraction = 0;
  std::string_view rest = text;
  for (std::string_view left = format; !left.empty();) {
    const std::size_t end = std::min(left.find("%f"), left.size());
    const char* after = strptime(rest.data(), std::string(left.substr(0, end)).c_str(), &fields);
    if (after == nullptr) return std::nullopt;
    rest = after;
    const bool spare_decimals = end == left.size() && left.ends_with("%S") && rest.find_first_of(".,") == 0;
    if (spare_decimals) rest.remove_prefix(1);
    if (spare_decimals || end < left.size())
      fraction = parse_number("0." + std::string(take_run(rest, digits))).value_or(0);
    left.remove_prefix(std::min(end + 2, left.size()));
    // strptime applies AM and PM only to an hour that the same call has read.
    if (left.find("%p") != std::string_view::npos && lower(rest).find("pm") != std::string::npos)
      fields.tm_hour += 12;
  }
  const std::string tail = lower(trim(rest));
  const bool names_utc = ends_in_zone && (tail == "utc" || tail == "gmt" || tail == "z");
  if (!tail.empty() && !names_utc) return std::nullopt;
  // strptime does not always turn the day of the year into a date.
  const bool counts_days = format.find("%j") != std::string_view::npos;
  std::optional<Stamp> stamp = from_iso(fmt::format(
      "{:04}-{:02}-{:02}T{:02}:{:02}:{:02}", fields.tm_year + 1900, counts_days ? 1 : fields.tm_mon + 1,
      counts_days ? 1 : fields.tm_mday, fields.tm_hour, fields.tm_min, fields.tm_sec));
  if (!stamp) return std::nullopt;
  if (counts_days) stamp->clock += chrono::days(fields.tm_yday);
  stamp->clock += chrono::nanoseconds(std::llround(fraction * 1e9)) - chrono::seconds(fields.tm_gmtoff);
  stamp->is_utc = has_offset || names_utc || format.ends_with('Z');
  return stamp;
}

/// Meters end the day's last interval at 24:00, which strptime does not know.
std::optional<Stamp> from_end_of_day(std::string text, std::string_view format) {
  const std::size_t at = text.find("24:00");
  if (at == std::string::npos || (at > 0 && text[at - 1] == ':')) return std::nullopt;
  std::optional<Stamp> stamp = from_pattern(text.replace(at, 2, "00"), format);
  if (stamp) stamp->clock += chrono::days(1);
  return stamp;
}

/// Spreadsheets and databases leave out the time of day at midnight.
std::optional<Stamp> from_bare_date(const std::string& text, std::string_view format) {
  const std::size_t clock =
      std::min({format.find(" %H"), format.find(" %I"), format.find(" %T"), format.find(" %R")});
  if (clock == std::string_view::npos || text.empty()) return std::nullopt;
  const std::string_view date = format.substr(0, clock);
  const bool loses_offset = format.find("%z") != std::string_view::npos || format.ends_with('Z');
  return loses_offset || fault_of_pattern(date) != nullptr ? std::nullopt : from_pattern(text, date);
}

/// Spreadsheets count the days on the local clock, and write too few digits for parts of a second.
std::optional<Stamp> from_spreadsheet_days(std::string_view text) {
  constexpr double days_to_1970 = 25569, most_days = 100'000;
  const std::optional<double> days = parse_number(text);
  if (!days || !(*days > 0 && *days < most_days)) return std::nullopt;
  return Stamp{Instant(chrono::seconds(std::llround((*days - days_to_1970) * 86400))), false};
}

}  // namespace

std::optional<Stamp> parse_stamp(std::string_view text, DateOrder order) {
  if (const auto iso = from_iso(text)) return iso;
  std::string lowered = lower(text);
  // No-break spaces stand before AM and PM, and Chinese and Japanese name the year, the month and the day.
  for (const std::string_view mark : {"\u00a0", "\u202f", "年", "月", "日"}) {
    for (std::size_t at = 0; (at = lowered.find(mark, at)) != std::string::npos;)
      lowered.replace(at, mark.size(), " ");
  }
  std::string_view rest = lowered;
  const DatePart a(rest), b(rest), c(rest);
  const std::optional<std::string> clock = iso_clock(rest);
  if (!clock || a.is_year == c.is_year || b.is_year) return std::nullopt;
  if (b.is_month || a.marks.starts_with('.') || a.value == b.value) order = DateOrder::day_first;
  if (a.is_month) order = DateOrder::month_first;
  if (!a.is_year && order == DateOrder::unknown) return std::nullopt;
  const int day = a.is_year ? c.value : order == DateOrder::day_first ? a.value : b.value;
  const int month = a.is_year || order == DateOrder::day_first ? b.value : a.value;
  return from_iso(fmt::format("{:04}-{:02}-{:02}T{}", a.is_year ? a.value : c.value, month, day, *clock));
}

std::optional<Stamp> parse_stamp(std::string_view text, const std::string& format) {
  std::string plain(text);
  if (format.find('%') != std::string::npos) {
    if (const auto stamp = from_pattern(plain, format)) return stamp;
    if (const auto stamp = from_end_of_day(plain, format)) return stamp;
    return from_bare_date(plain, format);
  }
  std::replace(plain.begin(), plain.end(), ',', '.');
  using Count = std::pair<std::string_view, std::int64_t>;
  for (const auto& [name, nanoseconds] :
       {Count{"s", 1'000'000'000}, Count{"ms", 1'000'000}, Count{"us", 1'000}, Count{"ns", 1}}) {
    if (format == name) return from_epoch(plain, nanoseconds);
  }
  return from_spreadsheet_days(plain);
}

}  // namespace mase
