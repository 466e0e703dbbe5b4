#include "estimation/screening.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

namespace mase {
namespace {

constexpr double highest_voltage = 2.5;  // p.u.

bool is_too_high(const Reading& reading) {
  return is_voltage(reading.quantity) && reading.quantity != Quantity::va &&
         std::abs(reading.value) > highest_voltage;
}

bool is_a_code(double value) {
  // The limits of registers, and rows of nines.
  constexpr std::array codes = {32767.0,   32768.0,      65535.0,      99999.0,     999999.0,
                                9999999.0, 2147483647.0, 2147483648.0, 4294967295.0};
  return std::abs(value) >= codes[0] && std::ranges::count(codes, std::abs(value)) > 0;
}

}  // namespace

void set_impossible_aside(PreparedReadings& readings, const Series& series, bool trusts_units,
                          const std::function<bool(const Reading&)>& has_supply,
                          std::vector<std::string>& warnings) {
  constexpr std::size_t most_named = 20;
  const std::span<const Reading> all = readings.all();
  const auto too_high = std::ranges::count_if(all, is_too_high);
  const bool in_volts = !trusts_units && 2 * too_high > std::ranges::count_if(all, [](const Reading& r) {
                                           return is_voltage(r.quantity) && r.quantity != Quantity::va;
                                         });
  std::set<std::pair<int, Quantity>> named;
  for (std::size_t k = 0; k < all.size(); ++k) {
    const Reading& reading = all[k];
    std::string_view reason;
    if (is_a_code(reading.value) && !is_equipment_state(reading.quantity)) {
      reason = "a meter's code for a missing value, such as 65535";
    } else if (too_high > 0 && !in_volts && is_too_high(reading)) {
      reason = "several times any voltage in p.u.; check its unit";
    } else if (reading.quantity == Quantity::vm && reading.value < dark_below && has_supply(reading)) {
      reason =
          "no voltage, where the node has supply; check the meter, or if it is an outage, give the switch "
          "that opened as a closed reading";
    } else {
      continue;
    }
    readings.set_aside(k);
    if (!named.emplace(reading.location, reading.quantity).second) continue;
    const std::string meter =
        reading.meter == none ? "" : fmt::format(" (meter {})", series.meters[reading.meter]);
    if (named.size() <= most_named) {
      warnings.push_back(fmt::format("set aside {} at {}{} where it reads {}", name_of(reading.quantity),
                                     series.locations[reading.location], meter, reason));
    } else if (named.size() == most_named + 1) {
      warnings.emplace_back(
          "more meters have impossible readings than are named here; residuals.csv marks them as removed");
    }
  }
}

}  // namespace mase
