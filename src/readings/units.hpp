#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/reading.hpp"

namespace mase {

/// Import and export are the positive channels of one meter, as the customer sees them.
enum class Direction : std::uint8_t { net, in, out };

/// What a file says that a value is: a quantity, or one direction of p or q.
struct Measured {
  /// Below `measured_count`; that of a plain quantity is the quantity's own number.
  int index() const {
    if (direction == Direction::net) return static_cast<int>(quantity);
    return static_cast<int>(quantity_names.size()) + (quantity == Quantity::q ? 2 : 0) +
           (direction == Direction::out ? 1 : 0);
  }
  static Measured of_index(std::size_t index);
  bool operator==(const Measured&) const = default;

  Quantity quantity = Quantity::vm;
  Direction direction = Direction::net;
};
inline constexpr std::size_t measured_count = quantity_names.size() + 4;

std::string_view name_of(Measured measured);
/// In any letter case.
std::optional<Measured> parse_measured(std::string_view text);
/// "vm, va, ...", for messages.
std::string measured_names();

/// How a value becomes one in its quantity's default unit.
struct Unit {
  enum class Kind : std::uint8_t {
    plain,
    volts,       ///< Then divided by the location's base.
    line_volts,  ///< Between phases, taken as √3 times that to ground.
    energy       ///< Then divided by the interval in hours.
  };

  bool operator==(const Unit&) const = default;

  double scale = 1;
  Kind kind = Kind::plain;
};

/// In any letter case. Nothing if that is no unit of the quantity.
std::optional<Unit> parse_unit(Quantity quantity, std::string_view text);

/// Empty for a plain number.
std::string_view name_of(Unit unit, Quantity quantity);

/// "W, kW, MW, ...", for messages.
std::string units_of(Quantity quantity);

std::optional<Quantity> parse_quantity(std::string_view text);

/// Seconds in "15min", "1 h", "500ms", "00:15:00" or "900".
std::optional<double> parse_duration(std::string_view text);

/// As "15min", which `parse_duration` reads.
std::string spell_duration(double seconds);

}  // namespace mase
