#pragma once

#include <functional>
#include <optional>
#include <string>

namespace mase {

struct Network;

/// The volts that are 1 p.u. at a location.
struct BaseVolts {
  BaseVolts(double base = 0, bool between_phases = false) : volts(base), is_between_phases(between_phases) {}

  double volts;  ///< To ground, unless a device's meter sees two phases or legs.
  bool is_between_phases;
};

/// Nothing for a location that has no base.
using BaseLookup = std::function<std::optional<BaseVolts>(const std::string& location)>;

/// Those of a feeder's buses and devices. It keeps no reference to the feeder.
BaseLookup feeder_bases(const Network& feeder);

}  // namespace mase
