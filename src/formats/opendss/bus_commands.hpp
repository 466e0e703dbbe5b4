#pragma once

// The commands that set or use what is known of a bus.

#include "formats/opendss/arguments.hpp"

namespace mase::opendss {

/// `SetkVBase`.
void set_bus_base(Arguments& arguments);

/// `SetBusXY`.
void set_bus_position(Arguments& arguments);

/// `BusCoords` and `LatLongCoords`. They serve only for drawing, so what is wrong with them is only a
/// warning.
void read_coordinates(Arguments& arguments, bool latitude_first);

/// `SetLoadAndGenKV`.
void rate_at_bus_bases(Arguments& arguments);

}  // namespace mase::opendss
