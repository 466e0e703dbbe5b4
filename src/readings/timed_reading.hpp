#pragma once

#include <cmath>
#include <functional>

#include "core/reading.hpp"
#include "core/time.hpp"

namespace mase {

/// When a value was read.
struct Period {
  Time start;
  double seconds = 0;  ///< 0 for a snapshot.
  Time stamp;          ///< As written: the start or the end. A running total is that of this instant.
};

/// A reading on its way to a step.
struct TimedReading {
  Time time;           ///< Of an interval, its start.
  double seconds = 0;  ///< The interval's length; 0 for a snapshot.
  double value = 0, sigma = 0;
  int location = 0;
  Quantity quantity = Quantity::vm;
  int meter_channel = none;  ///< In `MeterChannels`. A plain reading without an id has none.
};

using ReadingSink = std::function<void(const TimedReading&)>;

/// It stops at the ends of what an `Instant` holds.
inline Instant later_by(Instant instant, double seconds) {
  std::int64_t sum = 0;
  if (__builtin_add_overflow(instant.time_since_epoch().count(), std::llround(seconds * 1e9), &sum))
    return instant;
  return Instant(std::chrono::nanoseconds(sum));
}

/// As ==, which for a variant goes through a table of functions.
inline bool is_same_time(const Time& a, const Time& b) {
  if (a.index() != b.index()) return false;
  return a.index() == 0 ? std::get<0>(a) == std::get<0>(b) : std::get<1>(a) == std::get<1>(b);
}

/// A time as one number, to tell spacings by: a plain number, or seconds since 1970.
inline double as_number(const Time& time) {
  if (const auto* number = std::get_if<double>(&time)) return *number;
  return std::chrono::duration<double>(std::get<Instant>(time).time_since_epoch()).count();
}

}  // namespace mase
