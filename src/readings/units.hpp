#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/reading.hpp"

namespace mase {

/// How a value becomes one in its quantity's default unit.
struct Unit {
  enum class Kind : std::uint8_t {
    plain,
    volts,       ///< Then divided by the location's base.
    line_volts,  ///< Between phases, taken as √3 times that to ground.
    energy       ///< Then divided by the interval in hours.
  };

  double scale = 1;
  Kind kind = Kind::plain;
};

/// In any letter case. Nothing if that is no unit of the quantity.
std::optional<Unit> parse_unit(Quantity quantity, std::string_view text);

/// "W, kW, MW, ...", for messages.
std::string units_of(Quantity quantity);

std::optional<Quantity> parse_quantity(std::string_view text);

/// Seconds in "15min", "1 h", "500ms", "00:15:00" or "900".
std::optional<double> parse_duration(std::string_view text);

}  // namespace mase
