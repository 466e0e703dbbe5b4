#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/time.hpp"

namespace date {
class time_zone;
}

namespace mase {

/// A time zone. The default is UTC.
class Zone {
 public:
  /// By a name such as Europe/Berlin, in any letter case, or an offset such as +02:00 or UTC-5.
  static std::optional<Zone> find(const std::string& name);

  /// The instants at which its clocks show `clock`, ascending: none in the hour that is skipped, two in the
  /// one that repeats.
  std::vector<Instant> instants_at(Instant clock) const;

  /// The one of those at which the zone goes by that abbreviation, such as CEST.
  std::optional<Instant> instant_at(Instant clock, std::string_view abbreviation) const;

 private:
  const date::time_zone* rules_ = nullptr;
  std::chrono::minutes offset_{};
};

}  // namespace mase
