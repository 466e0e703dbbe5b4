#pragma once

#include <string>

#include "tables/moving_feeder.hpp"

namespace mase::dss_export {

struct EquipmentCommands {
  std::string corrections;  ///< The phases and lines that the run's `corrections` changed.
  std::string settings;     ///< Sources, taps, capacitors and switches.
  /// A capacitor is set to the state that is likelier. These reactors make up the rest of its estimate.
  std::string remainders;
};

/// OpenDSS commands that turn the feeder `as_read` into the `estimated` one, which has followed `equipment`.
/// Both have the same elements.
EquipmentCommands equipment_commands(const Network& as_read, const Network& estimated,
                                     const tables::Equipment& equipment);

}  // namespace mase::dss_export
