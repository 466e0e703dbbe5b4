#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>

#include "core/time.hpp"

namespace mase {

/// The rule that ends a zone's file, such as "EST5EDT,M3.2.0,M11.1.0" (RFC 8536, 3.3). It holds after the
/// last change of the clocks that the file lists, which is in 2037 at the latest for most zones.
class SummerRule {
 public:
  struct Season {
    std::string abbreviation;
    std::chrono::seconds offset{};  ///< East of Greenwich.
    // It begins on this weekday, from Sunday, in this week of the month, where 5 is the last.
    unsigned month = 0, week = 0, weekday = 0;
    std::chrono::seconds clock = std::chrono::hours(2);  ///< As the other season shows it.
  };

  /// Nothing if the zone keeps one time all year.
  static std::optional<SummerRule> parse(std::string_view rule);

  const Season& season_at(Instant instant) const;

  Season standard, summer;
};

}  // namespace mase
