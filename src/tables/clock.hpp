#pragma once

#include "tables/findings.hpp"

namespace mase::tables {

/// How long each step lasts: as long as the time since the one before, unless that is a gap. The first
/// step's length is known only at the second, so lengths are multiples of that, and become hours at the end.
class Clock {
 public:
  void advance(const Time& time);

  int step() const { return steps_ - 1; }
  const Time& time() const { return time_; }
  double length() const { return length_; }
  bool follows_gap() const { return follows_gap_; }
  double seconds_since_first() const { return elapsed(first_, time_); }
  /// Since 1970 UTC, or the plain time itself.
  double seconds() const;

  /// `no_value` if there was but one step.
  double hours(double length) const { return length == 0 ? 0 : length * first_seconds_ / 3600; }
  Hours hours(const Hours& lengths) const {
    return {hours(lengths.estimate), hours(lengths.least), hours(lengths.most)};
  }

  void serialize(auto& archive) {
    archive(steps_, first_, time_, first_seconds_, last_seconds_, earlier_seconds_, length_);
  }

 private:
  int steps_ = 0;
  Time first_, time_;
  double first_seconds_ = no_value, last_seconds_ = 0, earlier_seconds_ = 0;  ///< Between two steps.
  double length_ = 1;
  bool follows_gap_ = false;
};

}  // namespace mase::tables
