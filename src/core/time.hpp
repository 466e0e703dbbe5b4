#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <variant>

namespace mase {

using Instant = std::chrono::sys_time<std::chrono::nanoseconds>;

/// The time of a step: an instant on the calendar, or a plain number. One run has one kind.
using Time = std::variant<double, Instant>;

/// Reads a plain number or ISO 8601, which is taken as UTC where it has no offset.
std::optional<Time> parse_time(std::string_view text);

/// ISO 8601 UTC with 0, 3, 6 or 9 decimals, or the shortest spelling of the number.
std::string to_string(const Time& time);

/// `to` − `from`, which are of one kind: in seconds, or in the plain numbers' own unit.
double elapsed(const Time& from, const Time& to);

/// Measures wall time from its construction.
class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

}  // namespace mase
