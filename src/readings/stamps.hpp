#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/time.hpp"

namespace mase {

/// A time as written: what the clock showed, as if in UTC, and whether that is already so.
struct Stamp {
  Instant clock;
  bool is_utc = false;
};

/// Which of two leading numbers, as in 03/04/2025, is the day.
enum class DateOrder : std::uint8_t { unknown, day_first, month_first };

/// ISO 8601, and the usual regional forms with a four-digit year: 2025/10/26, 26.10.2025, 10/26/2025,
/// 26-Oct-2025 and Oct 26, 2025, with a clock of 24 hours or AM and PM. Nothing if it is none, or needs an
/// `order` and has none.
std::optional<Stamp> parse_stamp(std::string_view text, DateOrder order);

/// By a strftime pattern, as a count of "s", "ms", "us" or "ns" since 1970, or as the days of "excel".
std::optional<Stamp> parse_stamp(std::string_view text, const std::string& format);

}  // namespace mase
