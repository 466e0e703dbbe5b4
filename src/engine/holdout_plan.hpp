#pragma once

#include <vector>

#include "readings/series.hpp"

namespace mase {

/// When a location's readings are hidden: in one round, for a span of steps.
struct HiddenSpan {
  bool holds(int step) const { return step >= first && step < end; }

  int round = none;
  int first = 0;
  int end = 0;
};

struct HoldoutPlan {
  int rounds = 0;
  int meters = 0;
  int steps_hidden = 0;
  std::vector<HiddenSpan> spans;  ///< By location of the series.
};

/// Deals the meters out to five rounds at most, at random. The phases of a bus or a terminal are one meter.
/// Each is hidden for a fifth of the steps, or two days if that is less, at one of three times that have
/// readings before and after them. With fewer than five steps it is hidden throughout.
HoldoutPlan plan_holdout(const Series& series, const Names& nodes, int seed);

}  // namespace mase
