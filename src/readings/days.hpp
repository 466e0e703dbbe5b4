#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "core/time.hpp"

namespace mase {

inline constexpr double seconds_a_day = 86400;

/// In UTC, since 1970. Plain numbers count as seconds.
inline std::int64_t day_of(const Time& time) {
  if (const auto* number = std::get_if<double>(&time))
    return static_cast<std::int64_t>(std::floor(std::clamp(*number / seconds_a_day, -1e18, 1e18)));
  return std::chrono::floor<std::chrono::days>(std::get<Instant>(time)).time_since_epoch().count();
}

}  // namespace mase
