#pragma once

#include <functional>

#include "estimation/prepared_readings.hpp"

namespace mase {

/// A voltage below this, in p.u., is none at all.
inline constexpr double dark_below = 0.1;

/// Sets aside the readings that no feeder could give, and names them, before any fit: a meter's code for a
/// missing value, a voltage of several p.u., or none at all where `has_supply` says that there is one.
///
/// `trusts_units`: a network model says what 1 p.u. is. Without one, voltages that are nearly all large are
/// in volts.
void set_impossible_aside(PreparedReadings& readings, const Series& series, bool trusts_units,
                          const std::function<bool(const Reading&)>& has_supply,
                          std::vector<std::string>& warnings);

}  // namespace mase
