#include "tables/rules.hpp"

#include <algorithm>
#include <array>

#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "io/entry.hpp"
#include "readings/zone.hpp"

namespace mase::tables {
namespace {

constexpr double top_of_low_kv = 1, top_of_medium_kv = 36, top_kv = 1e4;

/// A preset has one band for low voltage and one for the rest.
std::array<Limits, 2> read_limits(const Entry& entry) {
  if (entry.is_list()) {
    const std::vector<Entry> ends = entry.items();
    if (ends.size() != 2)
      entry.fail("needs the lowest and the highest voltage in p.u., such as [0.95, 1.05]");
    const double low = ends[0].number(0);
    const Limits band{low, ends[1].number(low)};
    return {band, band};
  }
  if (entry.is_map() || parse_number(entry.text()))
    entry.fail(
        "needs the lowest and the highest voltage in p.u., such as [0.95, 1.05], or a preset such as ansi-a");
  // ANSI C84.1's service voltages, on its base of 120 V.
  switch (entry.choose({"ansi-a", "ansi-b", "en50160"})) {
    case 0:
      return {{{0.95, 1.05, "ansi-a"}, {0.975, 1.05, "ansi-a"}}};
    case 1:
      return {{{110.0 / 120, 127.0 / 120, "ansi-b"}, {0.95, 127.0 / 120, "ansi-b"}}};
    default:
      return {{{0.9, 1.1, "en50160", 0.05, 0.85, 1.1}, {0.9, 1.1, "en50160", 0.01, 0.85, 1.15}}};
  }
}

void add_level(double above_kv, double up_to_kv, const Entry& entry, std::vector<Level>& levels) {
  const auto [low, other] = read_limits(entry);
  if (above_kv < top_of_low_kv) levels.push_back({above_kv, std::min(up_to_kv, top_of_low_kv), low});
  if (up_to_kv > top_of_low_kv) levels.push_back({std::max(above_kv, top_of_low_kv), up_to_kv, other});
}

/// A level that is given in kV comes before the classes, which take what is left.
std::vector<Level> read_levels(const Entry& entry) {
  constexpr double nearness = 1.1;
  std::vector<Level> levels, classes;
  for (const std::string& key : entry.keys()) {
    const std::optional<Entry> value = entry.find(key);
    if (!value) continue;
    const std::string name = lower(key);
    const double kv =
        parse_number(trim(name.ends_with("kv") ? name.substr(0, name.size() - 2) : name)).value_or(0);
    if (name == "lv") {
      add_level(0, top_of_low_kv, *value, classes);
    } else if (name == "mv") {
      add_level(top_of_low_kv, top_of_medium_kv, *value, classes);
    } else if (name == "hv") {
      add_level(top_of_medium_kv, top_kv, *value, classes);
    } else if (kv > 0 && kv < top_kv) {
      add_level(kv / nearness, kv * nearness, *value, levels);
    } else {
      value->fail("is for no voltage level; write lv, mv, hv, or the kV between phases, such as 0.4");
    }
  }
  levels.insert(levels.end(), classes.begin(), classes.end());
  return levels;
}

}  // namespace

Limits Rules::limits_at(double kv) const {
  const auto level = std::ranges::find_if(levels, [&](const Level& own) {
    return kv == 0 ? own.above_kv == 0 : kv > own.above_kv && kv <= own.up_to_kv;
  });
  return level == levels.end() ? Limits() : level->limits;
}

Rules read_rules(const Entry& scenario, const Entry* first_source) {
  Rules rules;
  std::optional<Entry> zone = scenario.find("timezone");
  if (zone && !Zone::find(zone->text()))
    zone->fail("is unknown; write a name such as Europe/Berlin, or an offset such as +02:00");
  if (!zone && first_source != nullptr && first_source->is_map()) zone = first_source->find("timezone");
  if (zone) rules.timezone = zone->text();

  const std::optional<Entry> limits = scenario.find("voltage_limits");
  if (limits && limits->is_map()) {
    rules.levels = read_levels(*limits);
  } else if (limits) {
    add_level(0, top_kv, *limits, rules.levels);
    rules.preset = rules.levels[0].limits.preset;
  }
  return rules;
}

void add_to_summary(const Rules& rules, nlohmann::ordered_json& summary) {
  const Limits plain = rules.limits_at(0);
  summary["voltage_limits"] = {plain.low, plain.high};
  summary["voltage_preset"] = rules.preset;
  nlohmann::ordered_json& levels = summary["voltage_levels"] = nlohmann::ordered_json::array();
  for (const auto& [above_kv, up_to_kv, limits] : rules.levels) {
    nlohmann::ordered_json& level = levels.emplace_back();
    level = {{"above_kv", above_kv},
             {"up_to_kv", up_to_kv},
             {"limits", {limits.low, limits.high}},
             {"preset", limits.preset}};
    if (!limits.judges_means()) continue;
    level["weekly_share"] = limits.weekly_share;
    level["outer_limits"] = {limits.outer_low, limits.outer_high};
  }
  summary["timezone"] = rules.timezone;
}

Rules rules_in_summary(const nlohmann::ordered_json& summary) {
  Rules rules{summary.value("timezone", "UTC"), summary.value("voltage_preset", ""), {}};
  if (!summary.contains("voltage_levels")) {
    if (const auto pair = summary.find("voltage_limits"); pair != summary.end())
      rules.levels.push_back({0, top_kv, {pair->at(0), pair->at(1)}});
    return rules;
  }
  for (const nlohmann::ordered_json& level : summary["voltage_levels"]) {
    Limits limits{level.at("limits").at(0), level.at("limits").at(1), level.at("preset"),
                  level.value("weekly_share", 0.0)};
    if (limits.judges_means()) {
      limits.outer_low = level.at("outer_limits").at(0);
      limits.outer_high = level.at("outer_limits").at(1);
    }
    rules.levels.push_back({level.at("above_kv"), level.at("up_to_kv"), limits});
  }
  return rules;
}

}  // namespace mase::tables
