#include "methods/matrix/coverage.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace mase::matrix {

void warn_of_gaps(const Window& window, const std::string& area, Exchange& exchange,
                  std::vector<std::string>& warnings) {
  const auto has = [&](auto wanted) {
    return std::any_of(window.readings.begin(), window.readings.end(),
                       [&](const Reading& reading) { return wanted(reading.quantity); });
  };
  const bool has_power = has(is_power);
  if (!exchange.any(has_power) && exchange.is_root()) {
    warnings.emplace_back(
        "a window has no power readings, so its loads follow their ratings, corrected only by voltages and "
        "currents; read p and q at some loads, or lengthen the window");
  }
  if (!has([](Quantity q) { return !is_equipment_state(q); })) {
    warnings.push_back(fmt::format(
        "area {} has no readings in a window, so its loads follow their ratings and the other areas' loads",
        area));
  }
}

}  // namespace mase::matrix
