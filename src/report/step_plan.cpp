#include "report/step_plan.hpp"

#include <algorithm>
#include <numeric>
#include <set>

namespace mase::report {
namespace {

/// A long stride shares no factor with the steps of a day, so that it does not always meet the same hours.
int stride_for(int steps, int most) {
  int stride = (steps + most - 1) / most;
  while (stride > 6 && std::gcd(stride, 30) > 1) ++stride;
  return stride;
}

}  // namespace

StepPlan plan_steps(int steps, std::size_t frame_bytes, std::span<const int> wanted) {
  constexpr std::size_t frame_budget = 8'000'000, most_frames = 40'000;
  constexpr int least_drawn = 6000;
  const int room = static_cast<int>(std::clamp<std::size_t>(frame_budget / frame_bytes, 2, most_frames));
  std::set<int> drawn(wanted.begin(), wanted.end()), frames;
  for (const int step : wanted) {
    if (std::ssize(frames) < room / 2) frames.insert(step);
  }
  const int drawn_stride = stride_for(steps, std::max(least_drawn, room));
  for (int step = 0; step < steps; step += drawn_stride) drawn.insert(step);
  const std::vector<int> in_order(drawn.begin(), drawn.end());
  const int count = static_cast<int>(in_order.size());
  const int stride =
      drawn_stride * room >= steps ? 1 : stride_for(count, room - static_cast<int>(frames.size()));
  for (int k = 0; k < count; k += stride) frames.insert(in_order[k]);
  return {in_order, {frames.begin(), frames.end()}};
}

}  // namespace mase::report
