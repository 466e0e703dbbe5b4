#pragma once

// What a scenario says of how to judge a run: its keys `voltage_limits` and `timezone`.

#include <string>
#include <vector>

#include <nlohmann/json_fwd.hpp>

namespace mase {
class Entry;
}

namespace mase::tables {

/// In p.u. of what the meter sees.
struct Limits {
  double low = 0.95, high = 1.05;
  std::string preset{};  ///< `ansi-a`, `ansi-b` or `en50160`; empty for a plain band.
  // EN 50160 judges ten-minute means. This share of a week's may lie outside the band, and none outside the
  // outer one.
  double weekly_share = 0;
  double outer_low = 0, outer_high = 0;

  bool judges_means() const { return weekly_share > 0; }
};

/// The limits of the buses whose base, between phases, is above `above_kv` and at most `up_to_kv`.
struct Level {
  double above_kv = 0, up_to_kv = 0;
  Limits limits;
};

struct Rules {
  /// Those of the first level that has such a bus. A `kv` of 0 is unknown, and counts as low voltage.
  Limits limits_at(double kv) const;

  std::string timezone = "UTC";  ///< A name such as Europe/Berlin, or an offset such as +02:00.
  std::string preset;            ///< If the key names one for all levels.
  std::vector<Level> levels;
};

/// `first_source` is the first under `measurements`, or null.
Rules read_rules(const Entry& scenario, const Entry* first_source);

/// Sets `timezone`, `voltage_limits` (the pair of the low-voltage level), `voltage_preset` and
/// `voltage_levels`.
void add_to_summary(const Rules& rules, nlohmann::ordered_json& summary);
/// Of any release's summary.
Rules rules_in_summary(const nlohmann::ordered_json& summary);

}  // namespace mase::tables
