#include "tables/clock.hpp"

#include <algorithm>
#include <utility>

namespace mase::tables {

void Clock::advance(const Time& time) {
  constexpr double gap_ratio = 3.5;
  const Time before = std::exchange(time_, time);
  if (++steps_ == 1) {
    first_ = time;
    return;
  }
  const double apart = elapsed(before, time);
  if (steps_ == 2) first_seconds_ = last_seconds_ = apart;
  follows_gap_ = apart > gap_ratio * std::max(last_seconds_, earlier_seconds_);
  if (!follows_gap_) length_ = apart / first_seconds_;
  earlier_seconds_ = std::exchange(last_seconds_, apart);
}

double Clock::seconds() const {
  return std::holds_alternative<double>(time_) ? std::get<double>(time_) : elapsed(Instant(), time_);
}

}  // namespace mase::tables
