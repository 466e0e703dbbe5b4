#pragma once

// EnergyMeter and Sensor, as far as they size loads.
//
// A meter's zone is all that lies beyond it, up to the next meter. Allocation multiplies each load in a zone
// by the ratio of the measured current to the present one, at the nearest meter or sensor above it. Only
// loads that are sized by their transformer or by their energy follow.

#include "formats/opendss/context.hpp"

namespace mase::opendss {

/// `AllocateLoads`.
void allocate_loads(Context& context);

}  // namespace mase::opendss
