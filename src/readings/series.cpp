#include "readings/series.hpp"

#include <algorithm>

namespace mase {

std::string Series::name_with_meter(int location, int meter) const {
  return meter == none ? locations[location] : locations[location] + " (meter " + meters[meter] + ")";
}

std::span<const Reading> of_steps(std::span<const Reading> readings, int first, int end) {
  const auto start_of = [&](int step) {
    return std::partition_point(readings.begin(), readings.end(),
                                [&](const Reading& r) { return r.step < step; });
  };
  return {start_of(first), start_of(end)};
}

}  // namespace mase
