#include "readings/zone.hpp"

#include <algorithm>
#include <charconv>
#include <fstream>

#include <date/tz.h>

#include "core/text.hpp"

namespace mase {
namespace {

/// Of "+2", "-0530" or "+02:00".
std::optional<std::chrono::minutes> parse_offset(std::string text) {
  std::erase(text, ':');
  if (text.size() < 2 || text.size() > 5 || (text[0] != '+' && text[0] != '-')) return std::nullopt;
  unsigned number = 0;
  if (std::from_chars(&text[1], text.data() + text.size(), number).ptr != text.data() + text.size())
    return std::nullopt;
  const int minutes = static_cast<int>(text.size() > 3 ? number / 100 * 60 + number % 100 : number * 60);
  if (minutes > 15 * 60) return std::nullopt;
  return std::chrono::minutes(text[0] == '-' ? -minutes : minutes);
}

/// It is the last line of the zone's file, which the library does not read.
std::optional<SummerRule> later_rule_of(const std::string& zone) {
  std::ifstream file("/usr/share/zoneinfo/" + zone, std::ios::binary);
  std::string last;
  for (std::string line; std::getline(file, line);) last = line;
  return SummerRule::parse(last);
}

bool is_last_listed(const date::sys_info& info) {
  return info.end > date::sys_days(date::year(3000) / 1 / 1);
}

}  // namespace

std::optional<Zone> Zone::of_offset(const std::string& name) {
  const std::string wanted = lower(name);
  Zone zone;
  if (wanted == "utc" || wanted == "gmt" || wanted == "z") return zone;
  const bool has_prefix = wanted.starts_with("utc") || wanted.starts_with("gmt");
  if (const auto offset = parse_offset(wanted.substr(has_prefix ? 3 : 0))) {
    zone.offset_ = *offset;
    return zone;
  }
  return std::nullopt;
}

std::optional<Zone> Zone::find(const std::string& name) {
  if (auto fixed = of_offset(name)) return fixed;
  const std::string wanted = lower(name);
  Zone zone;
  for (const date::time_zone& rules : date::get_tzdb().zones) {
    if (lower(rules.name()) != wanted) continue;
    zone.rules_ = &rules;
    zone.later_rule_ = later_rule_of(rules.name());
    return zone;
  }
  return std::nullopt;
}

std::pair<std::chrono::seconds, std::string> Zone::season_at(Instant instant) const {
  if (rules_ == nullptr) return {offset_, {}};
  const date::sys_info info = rules_->get_info(instant);
  if (!later_rule_ || !is_last_listed(info)) return {info.offset, info.abbrev};
  const SummerRule::Season& season = later_rule_->season_at(instant);
  return {season.offset, season.abbreviation};
}

std::chrono::seconds Zone::standard_offset(Instant clock) const {
  const date::year year = date::year_month_day(std::chrono::floor<date::days>(clock)).year();
  return std::min(season_at(date::sys_days(year / 1 / 15)).first,
                  season_at(date::sys_days(year / 7 / 15)).first);
}

std::vector<Instant> Zone::instants_at(Instant clock) const {
  if (rules_ == nullptr) return {clock - offset_};
  const date::local_info info =
      rules_->get_info(date::local_time<std::chrono::nanoseconds>(clock.time_since_epoch()));
  if (info.result == date::local_info::nonexistent) return {};
  if (info.result == date::local_info::unique && later_rule_ && is_last_listed(info.first)) {
    std::vector<Instant> instants;
    for (const SummerRule::Season* season : {&later_rule_->standard, &later_rule_->summer}) {
      if (season_at(clock - season->offset).first == season->offset)
        instants.push_back(clock - season->offset);
    }
    std::ranges::sort(instants);
    return instants;
  }
  if (info.result == date::local_info::unique) return {clock - info.first.offset};
  return {clock - info.first.offset, clock - info.second.offset};
}

std::optional<Instant> Zone::instant_at(Instant clock, std::string_view abbreviation) const {
  if (rules_ == nullptr) return std::nullopt;
  for (const Instant instant : instants_at(clock)) {
    if (lower(season_at(instant).second) == lower(abbreviation)) return instant;
  }
  return std::nullopt;
}

}  // namespace mase
