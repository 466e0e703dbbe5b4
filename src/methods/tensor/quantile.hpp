#pragma once

#include <algorithm>
#include <span>

namespace mase::tensor {

/// The value below which `share` of the others lie, rounded down. It reorders `values`, which has some.
inline double quantile(std::span<double> values, double share) {
  const auto place =
      values.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace mase::tensor
