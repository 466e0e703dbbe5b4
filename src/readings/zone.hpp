#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/time.hpp"
#include "readings/summer_rule.hpp"

namespace date {
class time_zone;
}

namespace mase {

/// A time zone. The default is UTC.
class Zone {
 public:
  /// By a name such as Europe/Berlin, in any letter case, or an offset such as +02:00 or UTC-5.
  static std::optional<Zone> find(const std::string& name);
  /// The same for UTC and offsets alone.
  static std::optional<Zone> of_offset(const std::string& name);

  bool is_fixed() const { return rules_ == nullptr; }
  /// Its offset outside summer time, in the year around `clock`.
  std::chrono::seconds standard_offset(Instant clock) const;

  /// The instants at which its clocks show `clock`, ascending: none in the hour that is skipped, two in the
  /// one that repeats.
  std::vector<Instant> instants_at(Instant clock) const;

  /// The one of those at which the zone goes by that abbreviation, such as CEST.
  std::optional<Instant> instant_at(Instant clock, std::string_view abbreviation) const;

 private:
  /// The offset and the abbreviation.
  std::pair<std::chrono::seconds, std::string> season_at(Instant instant) const;

  const date::time_zone* rules_ = nullptr;
  std::optional<SummerRule> later_rule_;
  std::chrono::minutes offset_{};
};

}  // namespace mase
