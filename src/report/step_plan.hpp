#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "core/names.hpp"

namespace mase::report {

/// The steps of a result, numbered from 0.
struct Steps {
  Names times;
  std::vector<char> trusted;

  int size() const { return times.size(); }
};

/// Which steps a page of bounded size holds. Both lists ascend.
struct StepPlan {
  /// The steps of the plots that prove the findings.
  std::vector<int> drawn;
  /// Those of them at which the page holds every node, customer, element and reading.
  std::vector<int> frames;
};

/// Spreads the steps evenly, and adds the `wanted` ones: all to `drawn`, and to `frames` the first as far as
/// there is room. A frame takes `frame_bytes`.
StepPlan plan_steps(int steps, std::size_t frame_bytes, std::span<const int> wanted);

}  // namespace mase::report
