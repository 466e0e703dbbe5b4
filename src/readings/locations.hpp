#pragma once

// What the spelling of a location, in lower case, tells without a feeder.

#include <optional>
#include <string>
#include <string_view>

namespace mase {

/// Into an element, as line.l1@671.2.
inline bool is_flow(std::string_view location) { return location.find('@') != std::string_view::npos; }

/// As load.house; also a generator, a PV system or a store.
bool is_device(std::string_view location);

/// As 671.1.2, but not between a phase and a neutral, as 671.1.4 or 671.a.n.
bool is_between_phases(std::string_view location);

/// Whether it ends in a bus, to which a column may add the phase.
bool takes_phase(std::string_view location);

/// What follows the bus for a cell such as "A", "L2", "3", "A-N" or "AB". It is empty for all phases.
std::optional<std::string> parse_phase(std::string_view cell);

}  // namespace mase
