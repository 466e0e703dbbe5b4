#include "readings/zone.hpp"

#include <charconv>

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

}  // namespace

std::optional<Zone> Zone::find(const std::string& name) {
  const std::string wanted = lower(name);
  Zone zone;
  if (wanted == "utc" || wanted == "gmt" || wanted == "z") return zone;
  const bool has_prefix = wanted.starts_with("utc") || wanted.starts_with("gmt");
  if (const auto offset = parse_offset(wanted.substr(has_prefix ? 3 : 0))) {
    zone.offset_ = *offset;
    return zone;
  }
  for (const date::time_zone& rules : date::get_tzdb().zones) {
    if (lower(rules.name()) != wanted) continue;
    zone.rules_ = &rules;
    return zone;
  }
  return std::nullopt;
}

std::vector<Instant> Zone::instants_at(Instant clock) const {
  if (rules_ == nullptr) return {clock - offset_};
  const date::local_info info =
      rules_->get_info(date::local_time<std::chrono::nanoseconds>(clock.time_since_epoch()));
  if (info.result == date::local_info::nonexistent) return {};
  if (info.result == date::local_info::unique) return {clock - info.first.offset};
  return {clock - info.first.offset, clock - info.second.offset};
}

std::optional<Instant> Zone::instant_at(Instant clock, std::string_view abbreviation) const {
  if (rules_ == nullptr) return std::nullopt;
  for (const Instant instant : instants_at(clock)) {
    if (lower(rules_->get_info(instant).abbrev) == lower(abbreviation)) return instant;
  }
  return std::nullopt;
}

}  // namespace mase
