#include "readings/summer_rule.hpp"

#include <algorithm>
#include <charconv>

#include <date/date.h>

namespace mase {
namespace {

bool skip_text(std::string_view& text, std::string_view expected) {
  if (!text.starts_with(expected)) return false;
  text.remove_prefix(expected.size());
  return true;
}

unsigned take_count(std::string_view& text) {
  unsigned count = 0;
  text.remove_prefix(std::from_chars(text.data(), text.data() + text.size(), count).ptr - text.data());
  return count;
}

std::chrono::seconds take_hours(std::string_view& text) {
  const bool is_negative = !skip_text(text, "+") && skip_text(text, "-");
  std::chrono::seconds length = std::chrono::hours(take_count(text));
  if (skip_text(text, ":")) length += std::chrono::minutes(take_count(text));
  if (skip_text(text, ":")) length += std::chrono::seconds(take_count(text));
  return is_negative ? -length : length;
}

std::string take_abbreviation(std::string_view& text) {
  const bool in_brackets = skip_text(text, "<");
  std::string name(text.substr(0, text.find_first_of(in_brackets ? ">" : "+-,0123456789")));
  text.remove_prefix(name.size());
  skip_text(text, ">");
  return name;
}

bool take_beginning(std::string_view& text, SummerRule::Season& season) {
  if (!skip_text(text, ",M")) return false;
  for (unsigned* field : {&season.month, &season.week, &season.weekday}) {
    skip_text(text, ".");
    *field = take_count(text);
  }
  if (skip_text(text, "/")) season.clock = take_hours(text);
  return true;
}

Instant beginning_of(const SummerRule::Season& season, const SummerRule::Season& before, date::year year) {
  const date::year_month month = year / date::month(season.month);
  const date::weekday weekday(season.weekday);
  const date::sys_days day = season.week == 5 ? date::sys_days(month / weekday[date::last])
                                              : date::sys_days(month / weekday[season.week]);
  return day + season.clock - before.offset;
}

}  // namespace

std::optional<SummerRule> SummerRule::parse(std::string_view rule) {
  SummerRule parsed;
  parsed.standard.abbreviation = take_abbreviation(rule);
  parsed.standard.offset = -take_hours(rule);
  parsed.summer.abbreviation = take_abbreviation(rule);
  parsed.summer.offset =
      rule.starts_with(',') ? parsed.standard.offset + std::chrono::hours(1) : -take_hours(rule);
  if (!take_beginning(rule, parsed.summer) || !take_beginning(rule, parsed.standard)) return std::nullopt;
  return parsed;
}

const SummerRule::Season& SummerRule::season_at(Instant instant) const {
  const date::year year = date::year_month_day(std::chrono::floor<date::days>(instant)).year();
  const Instant start = beginning_of(summer, standard, year), end = beginning_of(standard, summer, year);
  const bool is_summer = start < end ? instant >= start && instant < end : instant >= start || instant < end;
  return is_summer ? summer : standard;
}

}  // namespace mase
